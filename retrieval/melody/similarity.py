"""Subsequence DTW over the cosines between a query's vectors and a song's: the second opinion on melody."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...base.kernels import kernel
from ..index.embedding import STRETCHES
from .query import Query

# For a step off the tempo, in cosines. Less bends wrong tunes to fit; more loses singers who rush or drag.
_WARP_COST = 0.1
# For each of `STRETCHES`, since few sing far from the song's tempo. Less finds more who do, and more wrong
# songs.
_HANDICAPS = 0.15 * np.log(STRETCHES) ** 2


def similarity_curves(
    vectors: NDArray[np.float32], borders: NDArray[np.int64], query: Query
) -> NDArray[np.float32]:
    """For each step, the mean cosine along the best path that ends there, at any tempo.

    `vectors` holds stretches of songs end to end, from each of `borders` to the next.
    """
    # One product for all the stretches is quicker than one for each.
    cosines = query.embedded.vectors @ vectors.T
    return _best_means(cosines, query.embedded.borders, borders)


def likeness(queries: Sequence[Query]) -> NDArray[np.float64]:
    """(queries, queries): 1 for the same sound, less for the same tune, and about 0.3 for another."""
    alike = np.eye(len(queries))
    for one, other in combinations(range(len(queries)), 2):
        shorter, longer = sorted((queries[one], queries[other]), key=len)
        vectors, borders = longer.embedded
        curve = similarity_curves(vectors[: borders[1]], borders[:2], shorter)
        alike[one, other] = alike[other, one] = curve.max()
    return alike


@kernel()
def _best_means(
    cosines: NDArray[np.float32], query_borders: NDArray[np.int64], borders: NDArray[np.int64]
) -> NDArray[np.float32]:
    best = np.full(cosines.shape[1], -1, dtype=np.float32)
    for number, handicap in enumerate(_HANDICAPS):
        sung = cosines[query_borders[number] : query_borders[number + 1]]
        totals = _best_totals(sung, borders, np.float32(_WARP_COST))
        np.maximum(best, totals / np.float32(len(sung)) - np.float32(handicap), best)
    return best


@kernel()
def _best_totals(
    cosines: NDArray[np.float32], borders: NDArray[np.int64], warp_cost: np.float32
) -> NDArray[np.float32]:
    """Each query step is counted once, and the song moves on by one step, by two, or by one for two."""
    count = cosines.shape[1]
    # Two columns of padding; a path may begin before a stretch does, and earns nothing there.
    totals = np.zeros((3, count + 2), dtype=np.float32)
    totals[0, 2:] = cosines[0]
    for step in range(1, len(cosines)):
        now, one_back, two_back = totals[step % 3], totals[(step + 2) % 3], totals[(step + 1) % 3]
        here, before = cosines[step], cosines[step - 1]
        for column in range(count):
            warped = max(one_back[column], two_back[column + 1] + before[column]) - warp_cost
            now[column + 2] = here[column] + max(one_back[column + 1], warped)
        for first in borders[:-1]:  # No path comes in from the stretch before.
            now[first + 2] = here[first]
            if first + 1 < count:
                now[first + 3] = here[first + 1] + one_back[first + 2]
    return totals[(len(cosines) - 1) % 3, 2:]
