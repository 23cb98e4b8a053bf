"""How the timbre depends on pitch.

The paper fits one cubic to each feature. Here each is a Gaussian process: a polynomial, plus a local part
that follows register breaks, plus what is peculiar to each note. A partial's strength may go with its
number (the string or reed) or with its frequency (the body). Leaving out one note at a time chooses among
these, and what that leaves unexplained at each frequency is kept as the body's resonances.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...audio.units import midi_to_hz
from .tone import FLOOR_DB, MOST_PARTIALS, Tone, partial_count, partial_ratios, to_db, to_power

_NUMBERS = np.arange(1, MOST_PARTIALS + 1)
# Weaker partials are neither heard nor measured well, so they get no say in choosing.
_AUDIBLE_DB = -70
_FEWEST_TO_VALIDATE = 4
# By how much another smoothness must beat the usual one. Less adapts oftener, and oftener to chance.
_STANDARD_ERRORS = 1.5
# A resonance's width in octaves, and how many partials' worth of doubt holds it back.
_RESONANCE_OCTAVES = 0.035
_RESONANCE_DOUBT = 1.5
# Within this many semitones of a recorded note, that note speaks for itself.
_OWN_SEMITONES = 0.4


@dataclass(frozen=True)
class Smoothness:
    """`order` is the polynomial's, and `local` the weight of the local part against a note's peculiarity.

    `body` is how far the partials' strengths stay at their frequencies (1) or move with the pitch (0).
    """

    order: int = 0
    local: float = 10.0
    body: float = 0.5

    def weights(self, known_midi: NDArray[np.float64], midi: float) -> NDArray[np.float64]:
        """Each known note's share in the prediction. Past the ends, the timbre holds."""
        points = np.append(known_midi, np.clip(midi, known_midi.min(), known_midi.max()))
        powers = np.vander((points - known_midi.mean()) / max(np.ptp(known_midi) / 2, 1), self.order + 1)
        covariance = 100 * powers @ powers.T + self.local * np.exp(-np.abs(points[:, None] - points) / 12)
        weights = np.linalg.solve(covariance[:-1, :-1] + np.eye(len(known_midi)), covariance[-1, :-1])
        return weights / weights.sum()


_USUAL = Smoothness(order=1, local=2, body=0.75)


@dataclass(frozen=True, eq=False)
class Features:
    """What depends on pitch: the average of each partial and of each noise band, and the stiffness."""

    partials_db: NDArray[np.float64]
    noise_db: NDArray[np.float64]
    stiffness: float

    @classmethod
    def of(cls, tone: Tone) -> "Features":
        partials_db = tone.average_db(tone.partials_db)
        total_db = to_db(to_power(partials_db).sum())
        return cls(partials_db - total_db, tone.average_db(tone.noise_db) - total_db, tone.stiffness)


class Timbre:
    """The features at any pitch, from one note or many."""

    def __init__(self, tones: Sequence[Tone], smoothness: Smoothness | None = None) -> None:
        self._midi = np.array([tone.midi for tone in tones])
        self._known = [Features.of(tone) for tone in tones]
        self._by_number = np.array([_continued(known.partials_db) for known in self._known])
        self.smoothness = smoothness or self._cross_validated()

    def at(self, midi: float) -> Features:
        weights = self.smoothness.weights(self._midi, midi)
        stiffness = self._stiffness(midi)
        count = partial_count(float(midi_to_hz(midi)), stiffness)
        partials_db = weights @ self._seen_from(midi, self.smoothness.body)[:, :count]
        partials_db += self._resonance_db(_octaves(midi, count, stiffness))
        noise_db = weights @ np.array([known.noise_db for known in self._known])

        nearest = np.abs(self._midi - midi).argmin()
        own = np.exp(-(((self._midi[nearest] - midi) / _OWN_SEMITONES) ** 4))
        partials_db += own * (self._by_number[nearest, :count] - partials_db)
        noise_db += own * (self._known[nearest].noise_db - noise_db)
        return Features(partials_db - to_db(to_power(partials_db).sum()), noise_db, stiffness)

    def _seen_from(self, midi: float, body: float) -> NDArray[np.float64]:
        """(notes, partials): the strengths that each known note suggests for this pitch."""
        # Formants held still over more than two octaves would leave a note thin or shrill.
        ratios = np.exp2(np.clip(midi - self._midi, -24, 24) / 12)
        by_frequency = np.array(
            [
                np.interp(_NUMBERS * ratio, _NUMBERS, strengths_db)
                for ratio, strengths_db in zip(ratios, self._by_number, strict=True)
            ]
        )
        by_frequency -= to_db(to_power(by_frequency).sum(axis=1, keepdims=True))
        return self._by_number + body * (by_frequency - self._by_number)

    def _stiffness(self, midi: float) -> float:
        """Interpolated among the notes in which it could be measured, if those are most."""
        stiffness = np.array([known.stiffness for known in self._known])
        stiff = np.flatnonzero(stiffness)
        if 2 * len(stiff) <= len(stiffness):
            return 0.0
        stiff = stiff[np.argsort(self._midi[stiff])]
        return float(np.exp(np.interp(midi, self._midi[stiff], np.log(stiffness[stiff]))))

    def _misses_db(self, note: int, smoothness: Smoothness, seen: NDArray[np.float64]) -> NDArray[np.float64]:
        """A note's partials, less what the other notes predict of them."""
        truth = self._known[note].partials_db
        others = np.arange(len(self._midi)) != note
        predicted = smoothness.weights(self._midi[others], self._midi[note]) @ seen[others, : len(truth)]
        return np.maximum(truth, _AUDIBLE_DB) - np.maximum(predicted, _AUDIBLE_DB)

    def _cross_validated(self) -> Smoothness:
        if len(self._midi) < _FEWEST_TO_VALIDATE:
            return Smoothness()
        errors: defaultdict[Smoothness, list[float]] = defaultdict(list)
        for body, note in product((0, 0.25, 0.5, 0.75, 1), range(len(self._midi))):
            seen = self._seen_from(self._midi[note], body)
            for order, local in product(range(min(4, len(self._midi) // 2)), (0, 0.5, 2, 8, 50)):
                smoothness = Smoothness(order, local, body)
                misses = self._misses_db(note, smoothness, seen)
                # Every octave of the spectrum counts alike, however many partials it holds.
                weights = 1 / _NUMBERS[: len(misses)]
                misses -= np.average(misses, weights=weights)
                errors[smoothness].append(float(np.average(misses**2, weights=weights)))

        def sure_change(smoothness: Smoothness) -> float:
            """Among a hundred choices and a dozen notes, some win by luck; so a win must be a clear one."""
            changes = np.subtract(errors[smoothness], errors[_USUAL])
            return changes.mean() + _STANDARD_ERRORS * changes.std(ddof=1) / np.sqrt(len(changes))

        return min(errors, key=sure_change)

    @cached_property
    def _unexplained(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The octave of every known partial, and by how much the other notes miss it."""
        if len(self._midi) < _FEWEST_TO_VALIDATE:
            return np.zeros(0), np.zeros(0)
        octaves, misses = [], []
        for note, (midi, known) in enumerate(zip(self._midi, self._known, strict=True)):
            octaves.append(_octaves(midi, len(known.partials_db), known.stiffness))
            misses.append(self._misses_db(note, self.smoothness, self._seen_from(midi, self.smoothness.body)))
        return np.concatenate(octaves), np.concatenate(misses)

    def _resonance_db(self, octaves: NDArray[np.float64]) -> NDArray[np.float64]:
        known_octaves, misses_db = self._unexplained
        closeness = np.exp(-np.minimum(np.abs(octaves[:, None] - known_octaves) / _RESONANCE_OCTAVES, 30))
        return closeness @ misses_db / (closeness.sum(axis=1) + _RESONANCE_DOUBT)


def _octaves(midi: float, count: int, stiffness: float) -> NDArray[np.float64]:
    return midi / 12 + np.log2(partial_ratios(count, stiffness))


def _continued(partials_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """Out to `MOST_PARTIALS`, falling 12 dB an octave past the last that was measured."""
    beyond_db = partials_db[-1] - 12 * np.log2(_NUMBERS[len(partials_db) :] / len(partials_db))
    return np.maximum(np.concatenate([partials_db, beyond_db]), FLOOR_DB)
