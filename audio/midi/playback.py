"""Plays MIDI notes with a plain tone, so that a MIDI song can be heard wherever a recording can."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..sound import Sound
from ..units import midi_to_hz
from . import MidiNote, Score

RATE_HZ = 24_000

_CHUNK_FRAMES = 4 * RATE_HZ
_ATTACK_SECONDS = 0.01
_RELEASE_SECONDS = 0.05
_MELODY_PARTIALS = (0.22, 0.11, 0.07, 0.04, 0.02)
_BACKING_PARTIALS = (0.06, 0.02, 0.01)
_BACKING_DECAY_PER_SECOND = 1.5
# However many notes pile up, the backing stays under this.
_BACKING_CEILING = 0.5


def play(score: Score, *, start_seconds: float = 0.0) -> Iterator[tuple[Sound, Sound]]:
    """Consecutive mono chunks of the whole song and of its melody alone."""
    frames = round((score.seconds + _RELEASE_SECONDS) * RATE_HZ)
    for first in range(max(round(start_seconds * RATE_HZ), 0), frames, _CHUNK_FRAMES):
        seconds = np.arange(first, min(first + _CHUNK_FRAMES, frames)) / RATE_HZ
        melody = _tones(score.melody, seconds, _MELODY_PARTIALS, 0.0)
        backing = _tones(score.backing, seconds, _BACKING_PARTIALS, _BACKING_DECAY_PER_SECOND)
        backing = _BACKING_CEILING * np.tanh(backing / _BACKING_CEILING)
        yield Sound.of(melody + backing, RATE_HZ, first), Sound.of(melody, RATE_HZ, first)


def _tones(
    notes: Sequence[MidiNote],
    seconds: NDArray[np.float64],
    partials: Sequence[float],
    decay_per_second: float,
) -> NDArray[np.float32]:
    samples = np.zeros(len(seconds), dtype=np.float32)
    earliest, latest = float(seconds[0]) - _RELEASE_SECONDS, float(seconds[-1])
    for note in (note for note in notes if note.end > earliest and note.start < latest):
        first, stop = np.searchsorted(seconds, (note.start, note.end + _RELEASE_SECONDS))
        age = seconds[first:stop] - note.start
        hz = float(midi_to_hz(note.midi))
        bent_age = note.bend.warped(seconds[first:stop]) - note.bend.warped(note.start) if note.bend else age
        phase = (2 * np.pi * (hz * bent_age % 1)).astype(np.float32)
        envelope = np.minimum(age / _ATTACK_SECONDS, 1 - (age - note.end + note.start) / _RELEASE_SECONDS)
        envelope = np.clip(envelope, 0, 1) * np.exp(-decay_per_second * age) * (0.5 + note.velocity / 254)
        bent_hz = midi_to_hz(note.pitches(seconds[first:stop])) if note.bend else hz
        samples[first:stop] += envelope * sum(
            strength * np.sin(number * phase) * (number * bent_hz <= RATE_HZ / 2)
            for number, strength in enumerate(partials, start=1)
        )
    return samples
