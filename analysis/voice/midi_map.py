"""A written melody as a pitch map, so that a MIDI song is searched and shown as a recording is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...audio import midi
from ..pitch import BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_MIDI, PITCH_BINS, PitchMap, frame_range
from .estimate import VOWELS

MIDI_VERSION = "3"

# A note's salience falls to nothing this many bins to either side of its pitch.
_NOTE_WIDTH_BINS = 2
# A note's last frame has this salience, so that a repeated note shows as two. It is still over every
# threshold.
_RELEASE_SALIENCE = 0.55
_HIGHEST_MIDI = LOWEST_MIDI + (PITCH_BINS - 1) // BINS_PER_SEMITONE


def melody_map(notes: Sequence[midi.MidiNote], start_seconds: float, end_seconds: float) -> PitchMap:
    """That range of the map of a written melody, with its bends. What is out of range moves in by octaves."""
    frame_count = frame_range(start_seconds, start_seconds, end_seconds).stop
    seconds = start_seconds + HOP_SECONDS * np.arange(frame_count)
    pitches = np.full(frame_count, np.nan)
    peaks = np.ones(frame_count)
    for note in (note for note in notes if note.end > start_seconds and note.start < end_seconds):
        frames = frame_range(start_seconds, note.start, note.end)
        pitches[frames] = note.pitches(seconds[frames])
        peaks[frame_range(start_seconds, note.end - HOP_SECONDS, note.end)] = _RELEASE_SALIENCE
    pitches += 12 * np.ceil(np.maximum(LOWEST_MIDI - pitches, 0) / 12)
    pitches -= 12 * np.ceil(np.maximum(pitches - _HIGHEST_MIDI, 0) / 12)
    sounding = np.isfinite(pitches)
    frames = np.flatnonzero(sounding)[:, None]
    centres = (pitches[frames] - LOWEST_MIDI) * BINS_PER_SEMITONE
    near = centres.astype(np.intp) + np.arange(1 - _NOTE_WIDTH_BINS, 1 + _NOTE_WIDTH_BINS)
    near = near.clip(0, PITCH_BINS - 1)
    salience = np.zeros((frame_count, PITCH_BINS), dtype=np.float32)
    salience[frames, near] = peaks[frames] * (1 - np.abs(near - centres) / _NOTE_WIDTH_BINS)
    return PitchMap(salience, sounding.astype(np.float32), start_seconds)


def no_vowels(pitch_map: PitchMap) -> NDArray[np.float32]:
    return np.zeros((len(pitch_map.sung), len(VOWELS)), dtype=np.float32)
