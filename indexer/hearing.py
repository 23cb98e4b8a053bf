"""Hears any song, recorded or MIDI, a block at a time."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ..analysis.estimate import VOWELS
from ..analysis.pitch import BINS_PER_SEMITONE, LOWEST_MIDI, PITCH_BINS, PitchHint, PitchMap, frame_range
from ..analysis.separation import Separation, separate, separate_stream
from ..audio import decode, midi, playback
from ..audio.sound import Sound
from ..audio.source import Source

MIDI_VERSION = "1"

_NOTE_SHAPE = (0.5, 1.0, 0.5)
_NOTE_RANGE = range(LOWEST_MIDI, LOWEST_MIDI + PITCH_BINS // BINS_PER_SEMITONE)


def separations(source: Source, *, method: str, start_seconds: float = 0.0) -> Iterator[Separation]:
    """Consecutive blocks at full quality. A MIDI song's "vocals" are its melody, which needs no guessing."""
    if midi.is_midi(source):
        score = midi.read_score(source)
        return (_played(score, *parts) for parts in playback.play(score, start_seconds=start_seconds))
    return separate_stream(decode.stream(source, start_seconds=start_seconds), method=method)


def separate_range(
    source: Source, start_seconds: float, end_seconds: float, *, method: str, hints: Sequence[PitchHint] = ()
) -> Separation:
    mix = decode.read(source, start_seconds=start_seconds, end_seconds=end_seconds)
    if not midi.is_midi(source):
        return separate(mix, method=method, hints=hints)
    score = midi.read_score(source)
    melody = (melody for _, melody in playback.play(score, start_seconds=start_seconds))
    within = takewhile(lambda chunk: chunk.start_seconds < end_seconds, melody)
    return _played(score, mix, Sound.joined(within).crop(None, end_seconds))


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


def _played(score: midi.Score, mix: Sound, melody: Sound) -> Separation:
    pitch_map = melody_map(score.melody, mix.start_seconds, mix.end_seconds)
    return Separation(mix, melody, pitch_map, no_vowels(pitch_map))
