"""Searches the melody table for one window of a query: shortlist, scan, align.

A window remembers what it has scanned and aligned, so a search that is asked again with words, with another
try or without some song repeats none of that.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..index.embedding import ROWS_PER_STEP
from ..index.melody_table import MelodyTable
from ..index.shortlist import Shortlist
from .features import Features, features_of
from .passage import Passage, align_query
from .query import Query
from .scanning import Curve, best_endings, full_curve, last_row_of, quick_curve
from .weights import FEATURE_WEIGHTS

# Of the shortlist's regions, mp-CDP scans this many: those that the embedding likes best.
# More rescues accurate singers of plain tunes, and takes longer.
_SCANNED_REGIONS = 100
# For a path that ends within this many lengths of the query from the song's start. See `Features.opening`.
_OPENING_BONUS, _OPENING_LENGTHS = 0.04, 1.4
_MOST_REPEATS = 7
# A repeat's melody fits within this much of the best passage's: in the scan's score, and in the final one.
_SCANNED_REPEAT_WITHIN = 0.2
REPEAT_WITHIN = 0.1


class Ending(NamedTuple):
    """The scan's best score in a song, for a path that ends at about that row of the song."""

    score: float
    row: int


@dataclass(frozen=True)
class Fit:
    """An aligned passage, and how well it fits."""

    passage: Passage
    features: Features

    @cached_property
    def score(self) -> float:
        """Without the feature `opening`, which chooses among songs and not among verses."""
        return sum(weight * one for weight, one in zip(FEATURE_WEIGHTS, self.features._replace(opening=0)))  # noqa: B905

    @property
    def melody_score(self) -> float:
        return self.score - FEATURE_WEIGHTS.vowels * self.features.vowels


class Window:
    """Those `frames` of the `whole` query. Songs go by their numbers in the melody table.

    With no `shortlist`, every song is scanned.
    """

    def __init__(
        self,
        melodies: MelodyTable,
        shortlist: Shortlist | None,
        whole: Query,
        frames: slice,
        *,
        use_vowels: bool = True,
    ) -> None:
        self.melodies, self._shortlist = melodies, shortlist
        self.whole, self.frames, self.query = whole, frames, whole[frames]
        self._use_vowels = use_vowels
        # The embedding's best score in each song of the shortlist, and the scan's in those that it reached.
        self.shortlisted: dict[int, Ending] = {}
        self.scanned: dict[int, Ending] = {}
        self._scanned_whole: dict[int, Ending] = {}
        self._fits: dict[tuple[int, int], Fit] = {}
        self._repeats: dict[tuple[int, int], list[Fit]] = {}
        self._reach = 0

    def scan(self, song_count: int) -> None:
        """Fills `shortlisted` and `scanned`, from enough regions to choose that many songs."""
        reach = max(_SCANNED_REGIONS, 2 * song_count)
        if reach == self._reach:
            return
        if self._shortlist is None:
            self.scanned = self.scan_whole(range(len(self.melodies)))
        else:
            songs, regions = self._shortlist.regions(self.melodies, self.query.embedded, len(self.query))
            scores, rows = self._endings(songs, regions, quick_curve)
            self.shortlisted = _best_by_song(songs, scores, rows)
            kept = np.argsort(-scores, kind="stable")[:reach]
            too_new = self.scan_whole(self._shortlist.lacking(self.melodies))
            self.scanned = self._scan_regions(songs[kept], regions[kept]) | too_new
        self._reach = reach

    def scan_whole(self, songs: Iterable[int]) -> dict[int, Ending]:
        """Those songs from end to end. Any that has no melody is left out."""
        spans = self.melodies.spans
        wanted = [song for song in songs if spans[song, 1] > spans[song, 0]]
        if new := [song for song in wanted if song not in self._scanned_whole]:
            self._scanned_whole |= self._scan_regions(np.array(new), spans[new])
        return {song: self._scanned_whole[song] for song in wanted}

    def fit(self, song: int, last_row: int) -> Fit:
        """The window aligned so that it ends near that row of the song."""
        if (song, last_row) not in self._fits:
            passage = align_query(self.melodies.song(song), self.query, last_row)
            self._fits[song, last_row] = Fit(passage, features_of(passage, use_vowels=self._use_vowels))
        return self._fits[song, last_row]

    def fit_with_repeats(self, song: int, last_row: int) -> list[Fit]:
        """That passage and the song's others that fit nearly as well (equation 4), best first."""
        if (song, last_row) not in self._repeats:
            fits = (self.fit(song, row) for row in (last_row, *self._other_endings(song, last_row)))
            best, *others = sorted(fits, key=lambda fit: -fit.score)
            kept = [best]
            for fit in others:
                is_repeat = fit.melody_score > best.melody_score - REPEAT_WITHIN
                if is_repeat and not any(fit.passage.overlaps(other.passage) for other in kept):
                    kept.append(fit)
            self._repeats[song, last_row] = kept
        return self._repeats[song, last_row]

    def _other_endings(self, song: int, last_row: int) -> Iterable[int]:
        rows = self.melodies.song(song)
        scores = full_curve(rows, np.array([0, len(rows)]), self.query)
        floor = scores.max() - _SCANNED_REPEAT_WITHIN
        apart = len(self.query) // ROWS_PER_STEP // 2
        step = last_row // ROWS_PER_STEP
        for _ in range(_MOST_REPEATS):
            scores[max(step - apart, 0) : step + apart] = -np.inf
            step = int(scores.argmax())
            if scores[step] <= floor:
                break
            yield last_row_of(step)

    def _scan_regions(self, songs: NDArray[np.int64], regions: NDArray[np.int64]) -> dict[int, Ending]:
        return _best_by_song(songs, *self._endings(songs, regions, full_curve))

    def _endings(
        self, songs: NDArray[np.int64], regions: NDArray[np.int64], curve: Curve
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Each region's best score, and the song's row where that path ends."""
        scores, table_rows = best_endings(self.melodies, regions, self.query, curve)
        rows = table_rows - self.melodies.spans[songs, 0]
        return scores + _OPENING_BONUS * (rows < _OPENING_LENGTHS * len(self.query)), rows


def _best_by_song(
    songs: NDArray[np.int64], scores: NDArray[np.float64], rows: NDArray[np.int64]
) -> dict[int, Ending]:
    best_last = np.argsort(scores, kind="stable")
    endings = map(Ending, scores[best_last].tolist(), rows[best_last].tolist())
    return dict(zip(songs[best_last].tolist(), endings, strict=True))


def windows_of(
    melodies: MelodyTable, shortlist: Shortlist | None, query: Query, *, use_vowels: bool = True
) -> list[Window]:
    return [Window(melodies, shortlist, query, frames, use_vowels=use_vowels) for frames in query.windows()]
