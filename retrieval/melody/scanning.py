"""The first pass: how well a query ends at each place in some regions of the melody table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ..index.embedding import ROWS_PER_STEP
from ..index.melody_table import MelodyTable
from ..index.rows import coarse_maps_of, uncertainties, vectors_of
from ..mpcdp import MAP_PEAK, score_curves
from ..threads import THREADS
from .query import Query
from .similarity import similarity_curves

# Less lets any tune be bent to fit; more loses singers who are off the pace that is being tried.
WARP_COST = 48
# Beside mp-CDP's 1. More helps rough singers, and less the accurate ones.
_SIMILARITY_WEIGHT = 1.0
_BASELINE_WEIGHT = 0.8
# Noisy maps score low against any query, so each gets a bonus for its uncertainty. More favours recordings.
_UNCERTAINTY_WEIGHT = 0.2
# Rows of a region from which that is judged. More is steadier, and slower.
_UNCERTAINTY_SAMPLES = 16
# Rows scanned at a time by one core. More has less overhead, and falls out of the processor's cache.
_SHARE_ROWS = 6_000
# An exhaustive scan hands back the pages that it has read after this many shares, 100 MB.
_SHARES_PER_RELEASE = 600

Curve = Callable[[NDArray[np.void], NDArray[np.int64], Query], NDArray[np.floating]]


@dataclass(frozen=True)
class Pace:
    """A guess of `stretch` song rows per query frame, tried on every `stride`th row, at a cost in score."""

    stretch: float
    stride: int
    handicap: float

    def retimed(self, tune: NDArray[np.int64]) -> NDArray[np.int64]:
        return tune[np.arange(0, len(tune) - 0.5, self.stride / self.stretch).astype(np.intp)]

    def scores(self, totals: NDArray, tune: NDArray[np.int64]) -> NDArray[np.float64]:
        return totals / (3 * MAP_PEAK * len(tune)) - self.handicap


# Few sing far from the song's tempo, so those paces get a coarse look, which takes a quarter of the time.
# A smaller handicap finds more such singers, and more wrong songs.
PACES = (Pace(1.0, 1, 0.0), Pace(0.64, 2, 0.09), Pace(1.56, 2, 0.05))


def quick_curve(rows: NDArray[np.void], borders: NDArray[np.int64], query: Query) -> NDArray[np.floating]:
    """The embedding's score for each step of `rows`, which are regions from each of `borders` to the next."""
    return similarity_curves(vectors_of(rows), borders // ROWS_PER_STEP, query)


def full_curve(rows: NDArray[np.void], borders: NDArray[np.int64], query: Query) -> NDArray[np.floating]:
    """The same with mp-CDP's score added, less what unrelated tunes score there."""
    path_scores = np.full(len(rows) // ROWS_PER_STEP, -np.inf)
    maps = coarse_maps_of(rows)
    for pace in PACES:
        tune = pace.retimed(query.coarse_tune)
        totals = score_curves(maps[:: pace.stride], borders // pace.stride, tune, warp_cost=WARP_COST)
        per_step = totals.reshape(len(path_scores), -1).max(axis=1)
        path_scores = np.maximum(path_scores, pace.scores(per_step, tune))
    baseline = rows["baseline"][::ROWS_PER_STEP] / 255
    # The two may differ by a step on where the query ends.
    similarity = maximum_filter1d(quick_curve(rows, borders, query), 3)
    return path_scores - _BASELINE_WEIGHT * baseline + _SIMILARITY_WEIGHT * similarity


def best_endings(
    melodies: MelodyTable, regions: NDArray[np.int64], query: Query, curve: Curve
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each (first, stop) region's best score, and the table's row where that path ends. Uses all cores."""

    def scan(share: NDArray[np.int64]) -> tuple[NDArray[np.floating], NDArray[np.int64]]:
        lengths = share[:, 1] - share[:, 0]
        borders = np.append(0, np.cumsum(lengths))
        numbers = np.arange(borders[-1]) + np.repeat(share[:, 0] - borders[:-1], lengths)
        rows = melodies.take(numbers)
        scores = curve(rows, borders, query)
        first_steps = borders[:-1] // ROWS_PER_STEP
        best = np.maximum.reduceat(scores, first_steps)
        peaks = np.flatnonzero(scores == best.repeat(lengths // ROWS_PER_STEP))
        steps = peaks[np.searchsorted(peaks, first_steps)]
        return best + _UNCERTAINTY_WEIGHT * _uncertainties(rows, borders), numbers[last_row_of(steps)]

    if not len(regions):
        return np.zeros(0), np.zeros(0, dtype=np.int64)
    share_numbers = np.cumsum(regions[:, 1] - regions[:, 0]) // _SHARE_ROWS
    shares = np.split(regions, np.flatnonzero(np.diff(share_numbers)) + 1)
    results = []
    for first in range(0, len(shares), _SHARES_PER_RELEASE):
        results += THREADS.map(scan, shares[first : first + _SHARES_PER_RELEASE])
        melodies.release()
    scores, last_rows = zip(*results, strict=True)
    return np.concatenate(scores), np.concatenate(last_rows)


def _uncertainties(rows: NDArray[np.void], borders: NDArray[np.int64]) -> NDArray[np.float64]:
    sampled = borders[:-1] + np.outer(range(_UNCERTAINTY_SAMPLES), np.diff(borders)) // _UNCERTAINTY_SAMPLES
    return uncertainties(rows.take(sampled.ravel())).reshape(sampled.shape).mean(axis=0)


def last_row_of(steps: Any) -> Any:
    return (steps + 1) * ROWS_PER_STEP - 1
