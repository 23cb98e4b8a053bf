"""The first pass: each song's best place for each phrase of the query, on all cores."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..audio.machine import usable_cores
from .melody_table import MelodyTable
from .mpcdp import MAP_PEAK, best_paths, score_curve
from .query import Query
from .shortlist import MIN_QUERY_FRAMES, Shortlist

# Less lets any tune be bent to fit; more loses singers who are off the pace that is being tried.
_WARP_COST = 48

_CORES = usable_cores()
_THREADS = ThreadPoolExecutor(_CORES, thread_name_prefix="scan")


@dataclass(frozen=True)
class Pace:
    """A guess of `stretch` song rows per query frame, tried on every `stride`th row, at a cost in score."""

    stretch: float
    stride: int
    handicap: float

    def tune(self, phrase: Query) -> NDArray[np.int64]:
        frames = np.arange(0, len(phrase) - 0.5, self.stride / self.stretch)
        return phrase.tune[frames.astype(np.intp)]

    def scores(self, totals: NDArray, tune: NDArray[np.int64]) -> NDArray[np.float64]:
        return totals / (3 * MAP_PEAK * len(tune)) - self.handicap


# Few sing far from the song's tempo, so those paces get a coarse look, which takes a quarter of the time.
# A smaller handicap finds more such singers, and more wrong songs.
PACES = (Pace(1.0, 1, 0.0), Pace(0.64, 2, 0.09), Pace(1.56, 2, 0.05))


@dataclass(frozen=True)
class Candidate:
    """Phrase number `phrase` of the query fits song number `song` up to its row `last_row`."""

    song: int
    phrase: int
    last_row: int
    key: int
    pace: Pace


def best_candidates(
    melodies: MelodyTable,
    shortlist: Shortlist | None,
    phrases: Sequence[Query],
    *,
    count: int,
    also: Sequence[int] = (),
) -> list[Candidate]:
    """One for each of the `count` best songs, and for each of the song numbers in `also`."""
    scores = np.zeros((len(phrases), len(melodies)))
    places = np.zeros((len(phrases), len(melodies), 3), dtype=np.int64)
    for number, phrase in enumerate(phrases):
        songs, regions = _where_to_look(melodies, shortlist, phrase, also)
        region_scores, region_places = _scanned(melodies.rows["map"], regions, phrase)
        melodies.release()
        best_first = np.argsort(-region_scores, kind="stable")
        songs, firsts = np.unique(songs[best_first], return_index=True)
        best_regions = best_first[firsts]
        scores[number, songs] = np.maximum(region_scores[best_regions], 1e-6)
        places[number, songs] = region_places[best_regions]
    best_songs = np.argsort(-scores.sum(axis=0), kind="stable")[:count].tolist()
    candidates = []
    for song in dict.fromkeys([*best_songs, *also]):
        best_phrase = int(scores[:, song].argmax())
        if scores[best_phrase, song]:
            row_in_table, key, pace = places[best_phrase, song].tolist()
            last_row = max(row_in_table - int(melodies.spans[song, 0]), 0)
            candidates.append(Candidate(song, best_phrase, last_row, key, PACES[pace]))
    return candidates


def other_candidates(
    melodies: MelodyTable, phrase: Query, first: Candidate, *, count: int, within: float
) -> list[Candidate]:
    """The song's next best places for the phrase (equation 4), down to `within` of the best one's score."""
    pace = first.pace
    scores, keys = paced_curve(melodies.song(first.song)["map"], phrase, pace)
    floor = scores.max() - within
    apart = round(len(phrase) * pace.stretch / 2)
    last_row = first.last_row
    candidates = []
    for _ in range(count):
        scores[max(last_row - apart, 0) : last_row + apart] = -np.inf
        last_row = int(scores.argmax())
        if scores[last_row] <= floor:
            break
        candidates.append(Candidate(first.song, first.phrase, last_row, int(keys[last_row]), pace))
    return candidates


def paced_curve(
    song_map: NDArray[np.int8], phrase: Query, pace: Pace
) -> tuple[NDArray[np.float64], NDArray[np.int16]]:
    """For each row, the score and key of the best path that ends there."""
    tune = pace.tune(phrase)
    totals, keys = score_curve(song_map[:: pace.stride], tune, warp_cost=_WARP_COST)
    rows = np.arange(len(song_map)) // pace.stride
    return pace.scores(totals, tune)[rows], keys[rows]


def _where_to_look(
    melodies: MelodyTable, shortlist: Shortlist | None, phrase: Query, also: Sequence[int]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    songs, regions = np.arange(len(melodies)), melodies.spans
    if shortlist is not None and len(phrase) >= MIN_QUERY_FRAMES:
        whole = np.array([*shortlist.lacking(melodies), *also], dtype=np.int64)
        songs, regions = shortlist.regions(melodies, phrase)
        songs = np.concatenate([songs, whole])
        regions = np.concatenate([regions, melodies.spans[whole]])
    long_enough = regions[:, 1] - regions[:, 0] >= max(pace.stride for pace in PACES)
    return songs[long_enough], regions[long_enough]


def _scanned(
    maps: NDArray[np.int8], regions: NDArray[np.int64], phrase: Query
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each region's best score at any pace, and its (last row, key, number of the pace)."""

    def scan(share: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        scores = np.full(len(share), -np.inf)
        places = np.zeros((len(share), 3), dtype=np.int64)
        for number, pace in enumerate(PACES):
            tune = pace.tune(phrase)
            paths = best_paths(maps[:: pace.stride], share // pace.stride, tune, warp_cost=_WARP_COST)
            totals, rows, keys = paths.T
            paced_scores = pace.scores(totals, tune)
            paced_places = np.column_stack([rows * pace.stride, keys, np.full_like(keys, number)])
            better = paced_scores > scores
            scores[better] = paced_scores[better]
            places[better] = paced_places[better]
        return scores, places

    # Several shares a core, so that a run of long songs does not leave the other cores idle.
    shares = np.array_split(regions, 3 * _CORES)
    scores, places = zip(*_THREADS.map(scan, shares), strict=True)
    return np.concatenate(scores), np.concatenate(places)
