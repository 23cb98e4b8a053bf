"""Random tunes, and what each member of a band plays under them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...dice import Dice

Note = tuple[float, float, float]
"""Start and end in seconds, and MIDI pitch."""

PIECE_SECONDS = 10

_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_KICK, _SNARE, _CLAP, _CRASH = 36, 38, 39, 49
_CYMBALS = (42, 42, 46, 51, 54, 70)


def random_melody(dice: Dice, seconds: float, centre_midi: float) -> list[Note]:
    beat, now, degree = dice.uniform(0.3, 0.7), 0.1, 0
    notes: list[Note] = []
    while now < seconds:
        length = beat * dice.choice([0.5, 0.5, 1, 1, 1, 2, 3])
        degree = int(np.clip(degree + dice.choice([-4, -2, -1, -1, 0, 1, 1, 2, 3]), -5, 6))
        if not notes or dice.chance(0.88):
            notes.append((now, now + length, centre_midi + _semitones(degree)))
        now += length
    return notes


def pitch_per_frame(notes: list[Note], seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    midi = np.full(len(seconds), np.nan)
    for start, end, pitch in notes:
        midi[(seconds >= start) & (seconds < end)] = pitch
    return midi


@dataclass(frozen=True)
class Chart:
    """The time of each eighth note, and the degree of the major scale that its chord stands on."""

    key_midi: int
    eighths: NDArray[np.float64]
    roots: NDArray[np.int64]

    @classmethod
    def random(cls, dice: Dice) -> "Chart":
        eighths = np.arange(0, PIECE_SECONDS - 0.3, dice.uniform(0.15, 0.4))
        roots = np.repeat(dice.choice([0, 0, 1, 2, 3, 3, 4, 4, 5], len(eighths)), dice.choice([4, 8]))
        return cls(int(dice.integers(45, 57)), eighths, roots)

    def bass(self, dice: Dice) -> list[Note]:
        hits = self._pattern(dice, dice.random())
        return [(start, end, self._pitch(step) - 12) for step, start, end in hits]

    def chords(self, dice: Dice) -> list[Note]:
        """Strummed, or broken into single notes."""
        voicing = sorted(dice.choice([0, 2, 4, 7, 9, 11, 14], dice.integers(3, 7), replace=False))
        strum_seconds, is_broken = dice.uniform(0, 0.015), dice.chance(0.3)
        return [
            (start + string * strum_seconds, end, self._pitch(step, degree))
            for step, start, end in self._pattern(dice, 0.9 if is_broken else dice.random())
            for string, degree in enumerate([voicing[step % len(voicing)]] if is_broken else voicing)
        ]

    def power_chords(self, dice: Dice) -> list[Note]:
        lowest_midi = dice.integers(38, 48)
        return [
            (start, end, lowest_midi + (self._pitch(step) - lowest_midi) % 12 + interval)
            for step, start, end in self._pattern(dice, dice.uniform(0.2, 1.3))
            for interval in (0, 7, 12)
        ]

    def drums(self, dice: Dice) -> list[Note]:
        """As General MIDI numbers them."""
        snare, cymbal = dice.choice([_SNARE, _SNARE, _CLAP]), dice.choice(_CYMBALS)
        hits = [(start, end, _KICK) for _, start, end in self._pattern(dice, 0.3)]
        hits += [(start, start + 0.1, snare) for start in self.eighths[2::4]]
        for _, start, end in self._pattern(dice, 0.9):
            hits.append((start, end, _CRASH if dice.chance(0.05) else cymbal))
        return hits

    def _pitch(self, step: int, degree: int = 0) -> int:
        return self.key_midi + _semitones(self.roots[step] + degree)

    def _pattern(self, dice: Dice, density: float) -> list[tuple[int, float, float]]:
        """A repeating bar of hits, as (step, start, end). Each rings until the next."""
        bar = (dice.random(8) < density) | (np.arange(8) == 0)
        steps = np.flatnonzero(np.resize(bar, len(self.eighths)))
        starts = self.eighths[steps]
        return list(zip(steps, starts, [*starts[1:], PIECE_SECONDS], strict=True))


def _semitones(degree: int) -> int:
    return 12 * (degree // 7) + _MAJOR[degree % 7]
