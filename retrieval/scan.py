"""The first pass: each song's best place for each phrase of the query, on all cores."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .mpcdp import MAP_PEAK, best_paths, score_curve
from .query import Query
from .sheet import Sheet
from .shortlist import MIN_QUERY_FRAMES, Shortlist

# Small, since the singer's tempo is not yet known; without it, any tune can be bent to fit.
WARP_COST = 25

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_THREADS = ThreadPoolExecutor(_CORES, thread_name_prefix="scan")


@dataclass(frozen=True)
class Sighting:
    """Phrase number `phrase` of the query fits song number `song` up to its row `last_row`, in that key."""

    song: int
    phrase: int
    last_row: int
    key: int


def best_sightings(
    sheet: Sheet,
    shortlist: Shortlist | None,
    phrases: Sequence[Query],
    *,
    count: int,
    also: Sequence[int] = (),
) -> list[Sighting]:
    """One for each of the `count` best songs, and for each of the song numbers in `also`."""
    found = np.zeros((len(phrases), len(sheet), 3), dtype=np.int64)
    seen = np.zeros(found.shape[:2], dtype=np.bool_)
    for number, phrase in enumerate(phrases):
        songs, regions = _where_to_look(sheet, shortlist, phrase, also)
        paths = _scanned(sheet.rows["map"], regions, phrase.tune)
        best_first = np.argsort(-paths[:, 0], kind="stable")
        songs, firsts = np.unique(songs[best_first], return_index=True)
        found[number, songs], seen[number, songs] = paths[best_first[firsts]], True
    scores = np.where(seen, np.maximum(found[..., 0], 0) + 1, 0)
    chosen = dict.fromkeys([*np.argsort(-scores.sum(axis=0), kind="stable")[:count].tolist(), *also])
    sightings = []
    for song in (song for song in chosen if seen[:, song].any()):
        number = int(scores[:, song].argmax())
        _, last_row, key = found[number, song].tolist()
        sightings.append(Sighting(song, number, last_row - int(sheet.spans[song, 0]), key))
    return sightings


def other_sightings(
    sheet: Sheet, phrase: Query, first: Sighting, *, count: int, within: float
) -> list[Sighting]:
    """The song's next best places for the phrase (equation 4), down to `within` of the best one's score."""
    scores, keys = score_curve(sheet.song(first.song)["map"], phrase.tune, warp_cost=WARP_COST)
    floor = int(scores.max()) - within * 3 * MAP_PEAK * len(phrase)
    sightings, last_row, apart = [], first.last_row, len(phrase) // 2
    for _ in range(count):
        scores[max(last_row - apart, 0) : last_row + apart] = np.iinfo(np.int16).min
        last_row = int(scores.argmax())
        if scores[last_row] <= max(floor, 0):
            break
        sightings.append(Sighting(first.song, first.phrase, last_row, int(keys[last_row])))
    return sightings


def _where_to_look(
    sheet: Sheet, shortlist: Shortlist | None, phrase: Query, also: Sequence[int]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    songs, regions = np.arange(len(sheet)), sheet.spans
    if shortlist is not None and len(phrase) >= MIN_QUERY_FRAMES:
        whole = np.array([*shortlist.lacking(sheet), *also], dtype=np.int64)
        songs, regions = shortlist.regions(sheet, phrase)
        songs, regions = np.concatenate([songs, whole]), np.concatenate([regions, sheet.spans[whole]])
    has_rows = regions[:, 1] > regions[:, 0]
    return songs[has_rows], regions[has_rows]


def _scanned(
    maps: NDArray[np.int8], regions: NDArray[np.int64], tune: NDArray[np.int64]
) -> NDArray[np.int64]:
    # Several shares a core, so that a run of long songs does not leave the other cores idle.
    shares = np.array_split(regions, 4 * _CORES)
    return np.concatenate(
        list(_THREADS.map(lambda share: best_paths(maps, share, tune, warp_cost=WARP_COST), shares))
    )
