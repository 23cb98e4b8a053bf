"""A written melody as a pitch map, so that a MIDI song is searched and shown as a recording is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..audio import midi
from .estimate import VOWELS
from .pitch import BINS_PER_SEMITONE, LOWEST_MIDI, PITCH_BINS, PitchMap, frame_range

MIDI_VERSION = "1"

_NOTE_SHAPE = (0.5, 1.0, 0.5)
_NOTE_RANGE = range(LOWEST_MIDI, LOWEST_MIDI + PITCH_BINS // BINS_PER_SEMITONE)


def melody_map(notes: Sequence[midi.MidiNote], start_seconds: float, end_seconds: float) -> PitchMap:
    """That range of the map of a written melody. Notes outside the map's range move by octaves into it."""
    frame_count = frame_range(start_seconds, start_seconds, end_seconds).stop
    with_margins = np.zeros((frame_count, PITCH_BINS + 2), dtype=np.float32)
    for note in (note for note in notes if note.end > start_seconds and note.start < end_seconds):
        pitch = min(_NOTE_RANGE[(note.midi - LOWEST_MIDI) % 12 :: 12], key=lambda one: abs(one - note.midi))
        below = (pitch - LOWEST_MIDI) * BINS_PER_SEMITONE
        with_margins[frame_range(start_seconds, note.start, note.end), below : below + 3] = _NOTE_SHAPE
    salience = with_margins[:, 1:-1].copy()
    return PitchMap(salience, salience.max(axis=1), start_seconds)


def no_vowels(pitch_map: PitchMap) -> NDArray[np.float32]:
    return np.zeros((len(pitch_map.sung), len(VOWELS)), dtype=np.float32)
