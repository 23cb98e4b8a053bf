"""The songs that are worth a closer look, and the place in each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..index.embedding import ROWS_PER_STEP
from ..index.melody_table import MelodyTable
from ..index.shortlist import Shortlist
from .query import Query
from .scanning import best_endings, full_curve, last_row_of, quick_curve

# Of the shortlist's regions, mp-CDP scans this many: those that the embedding likes best.
# More rescues accurate singers of plain tunes, and takes longer.
_SCANNED_REGIONS = 160


@dataclass(frozen=True)
class Candidate:
    """Phrase number `phrase` of the query fits song number `song` up to about its row `last_row`."""

    song: int
    phrase: int
    last_row: int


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
    last_rows = np.zeros((len(phrases), len(melodies)), dtype=np.int64)
    for number, phrase in enumerate(phrases):
        songs, regions = where_to_look(melodies, shortlist, phrase, also, count=count)
        region_scores, endings = best_endings(melodies, regions, phrase, full_curve)
        best_first = np.argsort(-region_scores, kind="stable")
        songs, firsts = np.unique(songs[best_first], return_index=True)
        best_regions = best_first[firsts]
        scores[number, songs] = np.maximum(region_scores[best_regions], 1e-6)
        last_rows[number, songs] = endings[best_regions] - melodies.spans[songs, 0]
    totals = scores.sum(axis=0)
    scanned = np.flatnonzero(totals)
    best_songs = scanned[np.argsort(-totals[scanned], kind="stable")[:count]].tolist()
    candidates = []
    for song in dict.fromkeys([*best_songs, *also]):
        if totals[song]:
            phrase_number = int(scores[:, song].argmax())
            candidates.append(Candidate(song, phrase_number, int(last_rows[phrase_number, song])))
    return candidates


def other_candidates(
    melodies: MelodyTable, phrase: Query, first: Candidate, *, count: int, within: float
) -> list[Candidate]:
    """The song's next best places for the phrase (equation 4), down to `within` of the best one's score."""
    rows = melodies.song(first.song)
    scores = full_curve(rows, np.array([0, len(rows)]), phrase)
    floor = scores.max() - within
    apart = len(phrase) // ROWS_PER_STEP // 2
    step = first.last_row // ROWS_PER_STEP
    candidates = []
    for _ in range(count):
        scores[max(step - apart, 0) : step + apart] = -np.inf
        step = int(scores.argmax())
        if scores[step] <= floor:
            break
        candidates.append(Candidate(first.song, first.phrase, last_row_of(step)))
    return candidates


def where_to_look(
    melodies: MelodyTable, shortlist: Shortlist | None, phrase: Query, also: Sequence[int], *, count: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Song numbers, and for each the (first, stop) rows of the melody table that mp-CDP is to scan."""
    if shortlist is None:
        return _whole(melodies, np.arange(len(melodies)))
    songs, regions = shortlist.regions(melodies, phrase.embedded, len(phrase))
    scores, _ = best_endings(melodies, regions, phrase, quick_curve)
    kept = np.argsort(-scores, kind="stable")[: max(_SCANNED_REGIONS, 2 * count)]
    other_songs, spans = _whole(melodies, np.array([*shortlist.lacking(melodies), *also], dtype=np.int64))
    return np.concatenate([songs[kept], other_songs]), np.concatenate([regions[kept], spans])


def _whole(melodies: MelodyTable, songs: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    spans = melodies.spans[songs]
    has_melody = spans[:, 1] > spans[:, 0]
    return songs[has_melody], spans[has_melody]
