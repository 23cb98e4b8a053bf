"""Tells a large library where to look: a FAISS index of short windows of every melody.

A window less its own mean is the same in every key. A query is cut into windows at several tempos, and
places in a song that many of them point to are handed to mp-CDP.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..analysis.pitch import BINS_PER_SEMITONE
from ..audio import lazy
from ..audio.cancellation import check_cancelled
from .cache_files import load_arrays, save_arrays
from .melody_table import RELEASE_EVERY_SONGS, MelodyTable
from .query import Query

_NAME = "shortlist-1.npz"
# 4.3 s. A longer window tells more tunes apart, and needs a longer and steadier query.
_WINDOW_ROWS = 72
# FAISS compares a multiple of 16 points with vector instructions, and any other number one by one.
_POINTS = 16
# (rows, points): each point is the mean of its share of the window.
_SUBDIVIDED = np.eye(_POINTS, dtype=np.float32).repeat(_WINDOW_ROWS, axis=0)
_POINT_WEIGHTS = _SUBDIVIDED.reshape(_WINDOW_ROWS, _POINTS, _POINTS).sum(axis=1) / _WINDOW_ROWS
# A shorter hop lines up better with a query, and makes the index larger.
_SONG_HOP_ROWS = 6
# The query's windows: so many places at each of these tempos. More of either finds more, and takes longer.
_QUERY_OFFSETS = 30
_TEMPOS = np.geomspace(0.55, 1.8, 13)
# A window's id is its song's id, then its first row in this many bits.
_ROW_BITS = 20
# More of each finds more songs, and takes longer.
_PROBED_CELLS = 8
_NEIGHBOURS = 150
_REGIONS = 1200
# Hits agree when they put the middle of the query within the same second or so of a song.
_VOTE_ROWS = 24
# The cells are learnt again when the library has grown this many times over. Sooner keeps them
# even, and rebuilds the index oftener.
_REGROWTH = 3

# A shorter query cannot fill a window at enough tempos.
MIN_QUERY_FRAMES = _WINDOW_ROWS


@dataclass(frozen=True, eq=False)
class Shortlist:
    """`revisions_by_id` is the revision of each song in `index`. Its cells come from `learnt_from` songs."""

    index: Any
    revisions_by_id: dict[int, str]
    learnt_from: int

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        """None if it is absent or damaged."""
        if (saved := load_arrays(folder / _NAME)) is None:
            return None
        try:
            revisions_by_id = dict(zip(saved["song_ids"].tolist(), saved["revisions"].tolist(), strict=True))
            return cls(
                lazy.faiss.deserialize_index(saved["index"]), revisions_by_id, int(saved["learnt_from"])
            )
        except (ValueError, KeyError, RuntimeError):
            return None

    def lacking(self, melodies: MelodyTable) -> list[int]:
        """The numbers of the melody table's songs that are not in the index as they now are."""
        lacking = melodies.revisions_by_id.items() - self.revisions_by_id.items()
        return [melodies.numbers[song_id] for song_id, _ in lacking]

    def regions(self, melodies: MelodyTable, phrase: Query) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Song numbers, and for each the (first, stop) rows of the melody table that are worth a scan."""
        windows, to_middle, tempos = _query_windows(phrase)
        distances, ids = self.index.search(windows, _NEIGHBOURS)
        found = ids >= 0
        # A hit counts by how far it stands out among its window's neighbours; a dull window has no such hits.
        farthest = np.where(found, distances, 0).max(axis=1, keepdims=True)
        prominence = np.log((farthest + 1) / (np.maximum(distances, 0) + 1))
        weights = prominence[found] + 0.3
        middles = (ids + to_middle[:, None])[found] // _VOTE_ROWS
        places, place_of_hit = np.unique(middles, return_inverse=True)
        votes = np.bincount(place_of_hit, weights)
        tempo_of_hit = np.broadcast_to(tempos[:, None], ids.shape)[found]
        tempo = np.bincount(place_of_hit, weights * tempo_of_hit) / votes
        # Agreement that straddles two places goes to the stronger, and the weaker is dropped.
        touching = np.diff(places) == 1
        before = np.append(0, votes[:-1] * touching)
        after = np.append(votes[1:] * touching, 0)
        is_peak = (votes > before) & (votes >= after)
        support = (votes + before + after) * is_peak
        best = np.argsort(-support)[: min(_REGIONS, np.count_nonzero(support))]

        song_ids, rows = np.divmod(places[best] * _VOTE_ROWS + _VOTE_ROWS // 2, 1 << _ROW_BITS)
        numbers = np.array(
            [melodies.numbers.get(song_id, -1) for song_id in song_ids.tolist()], dtype=np.int64
        )
        reach = (0.6 * tempo[best] * len(phrase) + _VOTE_ROWS).astype(np.int64)
        spans = melodies.spans[numbers]
        centres = spans[:, 0] + rows
        regions = np.column_stack([centres - reach, centres + reach]).clip(spans[:, :1], spans[:, 1:])
        return numbers[numbers >= 0], regions[numbers >= 0]


def updated_shortlist(folder: Path, melodies: MelodyTable, old: Shortlist | None) -> Shortlist:
    """The shortlist for those melodies. `old` is left as it is, since other threads may be searching it."""
    if old is not None and old.revisions_by_id == melodies.revisions_by_id:
        return old
    if old is None or len(melodies) > _REGROWTH * old.learnt_from:
        index = _learnt_index(melodies)
        learnt_from = len(melodies)
        wanted = range(len(melodies))
    else:
        index = lazy.faiss.clone_index(old.index)
        learnt_from = old.learnt_from
        wanted = old.lacking(melodies)
        stale = old.revisions_by_id.items() - melodies.revisions_by_id.items()
        _remove_songs(index, [song_id for song_id, _ in stale])
    for number in wanted:
        check_cancelled()
        windows, first_rows = _song_windows(melodies.song(number))
        index.add_with_ids(windows, (melodies.song_ids[number] << _ROW_BITS) + first_rows)
        if number % RELEASE_EVERY_SONGS == 0:
            melodies.release()
    save_arrays(
        folder / _NAME,
        index=lazy.faiss.serialize_index(index),
        song_ids=melodies.song_ids,
        revisions=melodies.revisions,
        learnt_from=learnt_from,
    )
    return Shortlist(index, melodies.revisions_by_id, learnt_from)


def _learnt_index(melodies: MelodyTable) -> Any:
    sampled = np.random.default_rng(0).permutation(len(melodies))[:1000]
    # One flat window keeps a library of silences from being a special case.
    flat = np.zeros((1, _POINTS), np.float32)
    windows = np.vstack([flat, *(_song_windows(melodies.song(number))[0] for number in sampled)])
    expected_windows = len(windows) * len(melodies) / len(sampled)
    most_cells = len(windows) // 40 + 1  # FAISS wants about that many examples of each.
    cells = int(np.clip(np.sqrt(expected_windows), 1, most_cells))
    index: Any = lazy.faiss.index_factory(_POINTS, f"IVF{cells},SQ8")
    index.cp.max_points_per_centroid, index.cp.min_points_per_centroid = 64, 1
    index.train(windows)
    index.nprobe = _PROBED_CELLS
    return index


def _remove_songs(index: Any, song_ids: Iterable[int]) -> None:
    if song_ids := list(song_ids):
        get_invlist = lazy.faiss.contrib.inspect_tools.get_invlist
        held = np.concatenate([get_invlist(index.invlists, cell)[0] for cell in range(index.nlist)])
        index.remove_ids(lazy.faiss.IDSelectorBatch(held[np.isin(held >> _ROW_BITS, song_ids)]))


def _song_windows(rows: NDArray[np.void]) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    first_rows = np.arange(0, len(rows) - _WINDOW_ROWS + 1, _SONG_HOP_ROWS)
    semitones = np.divide(rows["pitch"], BINS_PER_SEMITONE, dtype=np.float32)
    return _shapes(semitones[first_rows[:, None] + np.arange(_WINDOW_ROWS)]), first_rows


def _query_windows(phrase: Query) -> tuple[NDArray[np.float32], NDArray[np.int64], NDArray[np.float64]]:
    """Windows, the song rows from each one's start to the middle of the phrase, and each one's tempo."""
    windows, to_middle, tempos = [], [], []
    for tempo in _TEMPOS[len(phrase) * _TEMPOS >= _WINDOW_ROWS]:
        frames = np.arange(0, len(phrase) - 0.5, 1 / tempo).astype(np.intp)
        line = phrase.midi[frames]
        last_start = max(len(line) - _WINDOW_ROWS, 0)
        starts = np.unique(np.linspace(0, last_start, _QUERY_OFFSETS).astype(np.int64))
        windows.append(line.take(starts[:, None] + np.arange(_WINDOW_ROWS), mode="clip"))
        to_middle.append(len(line) // 2 - starts)
        tempos.append(np.full(len(starts), tempo))
    return _shapes(np.vstack(windows).astype(np.float32)), np.concatenate(to_middle), np.concatenate(tempos)


def _shapes(semitones: NDArray[np.float32]) -> NDArray[np.float32]:
    """(windows, points): each window's contour about its mean, with slips of an octave put back."""
    medians = np.sort(semitones, axis=1)[:, _WINDOW_ROWS // 2, None]
    offsets = semitones - medians
    offsets -= 12 * np.rint(offsets / 12) * (np.abs(offsets) > 9.5)
    points = offsets @ _POINT_WEIGHTS
    return points - points.mean(axis=1, keepdims=True)
