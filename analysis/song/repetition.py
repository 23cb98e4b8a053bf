"""Cuts a song into sections by what it repeats.

The song is laid on a grid of its beats. A verse returns with its chords and tune, and a chorus with its
words too. The vowels stand in for the words, so the chorus is found without lyrics, and in any key.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..pitch import PitchLine
from ..runs import true_runs
from .sections import CHORUS, LONGEST_REPEAT_SECONDS, Section, Span, sections_of

# Time and memory grow with the square of this. A longer song gets a coarser grid.
_MOST_STEPS = 1500
# About two sung lines. Shorter finds repeats by chance, and longer misses a short chorus.
_COMPARED_SECONDS = 8.0
# The correlations from which two stretches count as the same words, or the same music.
_SAME_WORDS = 0.5
_SAME_MUSIC = 0.5
# A repeat goes on for as long as it keeps this share of the correlation at its best place.
_HOLDING_SHARE = 0.55
_MOST_KINDS = 6
# A stretch with less singing than this has no words to compare.
_LEAST_SUNG_SHARE = 0.4
# A longer rest is an instrumental section.
_BREAK_SECONDS = 7.0
# A border moves by up to this much to find a rest in the singing.
_REACH_SECONDS = 2.5
# Rests much shorter than this lie between words, and not between lines.
_REST_SECONDS = 0.2


class Series(NamedTuple):
    """`values` is (frames, features), with a frame at each of `seconds`."""

    seconds: NDArray[np.floating]
    values: NDArray[np.floating]

    def means(self, edges: NDArray[np.float64]) -> NDArray[np.float32]:
        """(steps, features): the mean between each two edges."""
        totals = np.cumsum(self.values, axis=0, dtype=np.float32)
        part, whole = np.modf(np.interp(edges, self.seconds, np.arange(len(totals)))[:, None])
        frames = whole[:, 0].astype(np.intp)
        at_edges = totals[frames] + part * self.values[np.minimum(frames + 1, len(totals) - 1)]
        hop_seconds = self.seconds[1] - self.seconds[0]
        return (np.diff(at_edges, axis=0) * hop_seconds / np.diff(edges)[:, None]).astype(np.float32)


def find_sections(
    beats: NDArray[np.float64],
    chroma: Series,
    line: PitchLine,
    vowels: NDArray[np.float32] | None,
    seconds: float,
) -> list[Section]:
    """`vowels` has a row for each frame of `line`, which begins at 0. A written melody has none."""
    beats = beats[beats < seconds]
    if len(beats) < 2 or seconds < 3 * _COMPARED_SECONDS:
        return sections_of([], seconds, float)
    # The beats that were tracked in a recording may slip by half of one.
    step_beats = max(math.ceil(2 * len(beats) / _MOST_STEPS) / 2, 1 if vowels is None else 0.5)
    edges = np.interp(np.arange(0, len(beats) - 0.9, step_beats), np.arange(len(beats)), beats)
    sung = Series(line.seconds, line.sung[:, None].astype(np.float32))
    is_sung = uniform_filter1d(sung.means(edges)[:, 0], _compared_steps(edges)) > _LEAST_SUNG_SHARE
    is_free = np.ones(len(edges) - 1, dtype=np.bool_)

    chorus = []
    if vowels is not None:
        chorus = _Likeness(_word_features(line, vowels, edges), edges).take_repeats(
            is_free, is_sung, _SAME_WORDS
        )
    music = _Likeness(_music_features(chroma, line, edges), edges)
    kinds = [music.take_repeats(is_free, is_free, _SAME_MUSIC) for _ in range(_MOST_KINDS)]
    chorus = chorus or _likeliest_chorus(kinds, line)

    spans = [
        Span(*span, CHORUS if kind is chorus else number)
        for number, kind in enumerate(kinds)
        for span in kind
    ]
    spans = [*_breaks(line), *reversed(spans), *(Span(*span, CHORUS) for span in chorus)]
    singing = np.interp(
        beats, line.seconds, gaussian_filter1d(sung.values[:, 0], _REST_SECONDS / line.hop_seconds)
    )
    return sections_of(
        spans, seconds, lambda at: beats[np.argmin(abs(beats - at) + _REACH_SECONDS * singing)]
    )


class _Likeness:
    """How alike each step of the grid is to each other, in some (steps, features)."""

    def __init__(self, features: NDArray[np.float32], edges: NDArray[np.float64]) -> None:
        self._features, self._edges = features, edges
        steps = np.arange(len(self._features))
        self._width = _compared_steps(self._edges)
        # Rows are steps and columns lags, which wrap around, so that a repeat runs down a column.
        self._others = (steps[:, None] + steps) % len(steps)
        products = np.take_along_axis(self._features @ self._features.T, self._others, axis=1)
        power = uniform_filter1d(products[:, 0], self._width).clip(0) + np.float32(
            0.1 * products[:, 0].mean() + 1e-9
        )
        correlations = uniform_filter1d(products, self._width, axis=0) / np.sqrt(
            power[:, None] * power[self._others]
        )
        is_peak = correlations == maximum_filter1d(correlations, 2 * self._width - 1, axis=1, mode="wrap")
        is_peak[:, : self._width] = is_peak[:, -self._width :] = False
        self._steps, self._lags = np.nonzero(is_peak)
        self._correlations = correlations[is_peak]

    def take_repeats(
        self, is_free: NDArray[np.bool_], is_wanted: NDArray[np.bool_], least: float
    ) -> list[tuple[float, float]]:
        """The times of each occurrence of the passage that repeats best, which it marks as no longer free."""
        is_open = (minimum_filter1d(is_free, self._width, mode="constant") > 0) & is_wanted
        others = self._others[self._steps, self._lags]
        evidence = np.maximum(self._correlations - least, 0) * is_open[self._steps] * is_open[others]
        if not evidence.any():
            return []
        seed = np.bincount(self._steps, evidence).argmax()
        chosen = (self._steps == seed) & (evidence > 0)
        chosen &= self._correlations > 0.7 * self._correlations[chosen].max()
        places = np.array([seed, *others[chosen]])
        first, stop = self._extent(places, _HOLDING_SHARE * self._correlations[chosen].mean(), is_free)
        for place in places:
            is_free[place + first : place + stop] = False
        return list(
            zip(self._edges[places + first].tolist(), self._edges[places + stop].tolist(), strict=True)
        )

    def _extent(self, places: NDArray[np.intp], least: float, is_free: NDArray[np.bool_]) -> tuple[int, int]:
        """The steps around these places over which they agree best, without running into each other."""
        offsets = np.arange(-places.min(), len(is_free) - places.max())
        own, *repeats = self._features[places[:, None] + offsets]
        # Rests cost a little, so that a section does not reach across a long one.
        power = np.mean(np.square([own, *repeats]).sum(axis=2), axis=0)
        gains = np.sum(own * np.mean(repeats, axis=0), axis=1) - least * (0.8 * power + 0.2 * power.mean())
        totals = np.concatenate(
            [[0], np.cumsum(np.where(is_free[places[:, None] + offsets].all(axis=0), gains, -1e6))]
        )
        longest = min(
            np.diff(np.sort(places)).min(), round(self._width * LONGEST_REPEAT_SECONDS / _COMPARED_SECONDS)
        )
        firsts = np.arange(max(-longest, offsets[0]), 1)[:, None]
        stops = np.arange(1, min(longest, offsets[-1] + 1) + 1)
        scores = np.where(
            stops - firsts <= longest, totals[stops - offsets[0]] - totals[firsts - offsets[0]], -np.inf
        )
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        return int(firsts[row, 0]), int(stops[column])


def _word_features(
    line: PitchLine, vowels: NDArray[np.float32], edges: NDArray[np.float64]
) -> NDArray[np.float32]:
    """How the vowels change. Neither a held vowel nor the rhythm of the rests counts, which verses share."""
    sung = line.sung[:, None].astype(np.float32)
    shares = sung * vowels / (vowels.sum(axis=1, keepdims=True) + 0.05)
    nearby = round(3 / line.hop_seconds)
    usual = uniform_filter1d(shares, nearby, axis=0) / (uniform_filter1d(sung, nearby, axis=0) + 1e-3)
    return Series(line.seconds, shares - sung * usual).means(edges)


def _music_features(chroma: Series, line: PitchLine, edges: NDArray[np.float64]) -> NDArray[np.float32]:
    """The pitch classes of the whole sound and of the tune, each against its mean over the song."""
    harmony = np.sqrt(chroma.means(edges).clip(0))
    harmony /= np.linalg.norm(harmony, axis=1, keepdims=True) + 1e-9
    # Each sung frame is shared between the two nearest pitch classes.
    frames, classes = np.flatnonzero(line.sung), np.zeros((len(line.midi), 12), dtype=np.float32)
    above, below = np.modf(line.midi[frames])
    for step, share in enumerate((1 - above, above)):
        classes[frames, (below.astype(np.intp) + step) % 12] = share
    tune = Series(line.seconds, classes).means(edges)
    parts = [part - part.mean(axis=0) for part in (uniform_filter1d(harmony, 2, axis=0), tune)]
    return np.hstack([part / (part.std() + 0.02) for part in parts])


def _likeliest_chorus(kinds: list[list[tuple[float, float]]], line: PitchLine) -> list[tuple[float, float]]:
    """Where no words repeat, it is the highest of the sung parts that return, if there are several."""
    pitches = [
        line.midi[slice(*np.searchsorted(line.seconds, kind[0]))] if kind else line.midi[:0] for kind in kinds
    ]
    heights = {
        number: np.nanmean(midi) + len(kinds[number])
        for number, midi in enumerate(pitches)
        if np.isfinite(midi).sum() > _LEAST_SUNG_SHARE * len(midi)
    }
    return kinds[max(heights, key=heights.__getitem__)] if len(heights) > 1 else []


def _breaks(line: PitchLine) -> Iterator[Span]:
    is_resting = uniform_filter1d(line.sung.astype(np.float32), round(1 / line.hop_seconds)) < 0.4
    for run in true_runs(is_resting):
        if (run.stop - run.start) * line.hop_seconds > _BREAK_SECONDS:
            yield Span(run.start * line.hop_seconds, run.stop * line.hop_seconds, "instrumental")


def _compared_steps(edges: NDArray[np.float64]) -> int:
    return max(round(_COMPARED_SECONDS / np.median(np.diff(edges))), 1)
