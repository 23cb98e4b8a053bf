"""A melody as the embedding network reads it: a row of values for every 60 ms, from a song or from a query.

A pitch is a point on each of several circles, which turn once in so many semitones. A map's candidates then
add up to one point on each, and an interval is a turn, whatever the key.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import grey_closing

from ...analysis.pitch import BIN_MIDI

# The first tells up from down. The others divide the octave, so that slips of an octave do not move them.
PERIODS_SEMITONES = np.array([36, 12, 6, 4, 3, 2], dtype=np.float32)
# A cosine and a sine for each period, whether a pitch is heard, and the depth of any dip.
CHANNELS = 2 * len(PERIODS_SEMITONES) + 2

# A fall that lasts longer than this many frames of analysis is a rest or a softer note, and not a dip.
_LONGEST_DIP_FRAMES = 9


def phasors(midi: NDArray[np.floating]) -> NDArray[np.float32]:
    """(pitches, 2 * periods): the cosines, then the sines."""
    angles = midi.astype(np.float32)[:, None] * (np.float32(2 * np.pi) / PERIODS_SEMITONES)
    return np.hstack([np.cos(angles), np.sin(angles)])


_BIN_PHASORS = phasors(BIN_MIDI)


def map_phasors(pitch_map: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each row's mean point. It lies nearer the centre the less sure the map is."""
    scale = pitch_map.max(axis=1, keepdims=True) / (pitch_map.sum(axis=1, keepdims=True) + 1e-9)
    return (pitch_map @ _BIN_PHASORS) * scale


def dips(strength: NDArray[np.float32]) -> NDArray[np.float32]:
    """How far each frame lies under those on both sides of it. A dip is what parts two notes of one pitch."""
    return np.minimum(grey_closing(strength, _LONGEST_DIP_FRAMES) - strength, 1)


def contour(points: NDArray[np.float32], heard: NDArray[np.bool_], dip: NDArray) -> NDArray[np.float32]:
    """(rows, `CHANNELS`)."""
    return np.column_stack([points, heard, dip * heard]).astype(np.float32)


def gaps(line: NDArray[np.float32]) -> NDArray[np.float32]:
    """How far a contour breaks off at each row: 1 in a rest, and a dip's depth elsewhere."""
    heard, dip = line[:, -2:].T
    return 1 - heard + dip
