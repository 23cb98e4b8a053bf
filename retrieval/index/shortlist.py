"""Tells a large library where to look: a FAISS index of the melody network's vectors.

Each vector of a query finds its nearest in the library, and the places that many of them point to are
scanned.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...base import lazy
from ...base.cancellation import check_cancelled
from .cache_files import load_arrays, save_arrays
from .embedding import DIMENSIONS, ROWS_PER_STEP, STRETCHES, Embedded
from .melody_table import RELEASE_EVERY_SONGS, MelodyTable
from .rows import vectors_of

_NAME = "shortlist-2.npz"
# Neighbouring vectors are much alike, so every other one of a song is held, and of a query is asked with.
_HOP_STEPS = 2
# Four bits for each two dimensions, which FAISS compares with vector instructions.
_CODE = f"PQ{DIMENSIONS // 2}x4fs"
# A vector's id is its song's id, then its step in this many bits.
_STEP_BITS = 18
# More of each finds more songs, and takes longer.
_PROBED_CELLS = 32
_NEIGHBOURS = 100
_REGIONS = 400
# Hits agree when they put the middle of the query within the same second or so of a song.
_VOTE_STEPS = 5
# What a hit counts for before its lead over the vector's last neighbour. More trusts the number of hits.
_LEAST_VOTE = 0.05
# More people begin at a song's opening than anywhere else, so hits that put the query there count for more.
_OPENING_VOTES, _OPENING_STEPS = 3, 4
# The index is made anew when the library has grown this many times over, or this share of it is gone.
# Sooner keeps its cells even and its hits alive, and takes the time oftener.
_REGROWTH = 3
_MOST_STALE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Shortlist:
    """`revisions_by_id` is the revision of each song in `index`. Its cells come from `learnt_from` songs.

    It also holds the vectors of `stale` songs that have since gone or changed, which only waste a scan.
    """

    index: Any
    revisions_by_id: dict[int, str]
    learnt_from: int
    stale: int = 0
    _lacking: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        """None if it is absent or damaged."""
        if (saved := load_arrays(folder / _NAME)) is None:
            return None
        try:
            revisions_by_id = dict(zip(saved["song_ids"].tolist(), saved["revisions"].tolist(), strict=True))
            index = lazy.faiss.deserialize_index(saved["index"])
            return cls(index, revisions_by_id, int(saved["learnt_from"]), int(saved["stale"]))
        except (ValueError, KeyError, RuntimeError):
            return None

    def lacking(self, melodies: MelodyTable) -> list[int]:
        """The numbers of the melody table's songs that are not in the index as they now are."""
        if (numbers := self._lacking.get(melodies.generation)) is None:
            lacking = melodies.revisions_by_id.items() - self.revisions_by_id.items()
            numbers = sorted(melodies.numbers[song_id] for song_id, _ in lacking)
            self._lacking[melodies.generation] = numbers
        return numbers

    def regions(
        self, melodies: MelodyTable, phrase: Embedded, row_count: int
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Song numbers, and for each the (first, stop) rows of the melody table that are worth a scan."""
        places, stretches = self._likely_middles(phrase)
        song_ids, steps = np.divmod(places, 1 << _STEP_BITS)
        numbers = np.array([melodies.numbers.get(one, -1) for one in song_ids.tolist()], dtype=np.int64)
        reach = (0.6 * stretches * row_count / ROWS_PER_STEP).astype(np.int64) + _VOTE_STEPS
        spans = melodies.spans[numbers]
        regions = spans[:, :1] + ROWS_PER_STEP * np.column_stack([steps - reach, steps + reach])
        regions = regions.clip(spans[:, :1], spans[:, 1:])
        is_there = (numbers >= 0) & (regions[:, 1] > regions[:, 0])
        return numbers[is_there], regions[is_there]

    def _likely_middles(self, phrase: Embedded) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The ids of the steps where the phrase's middle may lie, best first, and its stretch at each."""
        asked = np.arange(0, len(phrase.vectors), _HOP_STEPS)
        version = np.searchsorted(phrase.borders, asked, side="right") - 1
        from_start = asked - phrase.borders[version]
        to_middle = np.diff(phrase.borders)[version] // 2 - from_start
        stretches = np.take(STRETCHES, version)
        probing = lazy.faiss.SearchParametersIVF()
        probing.nprobe = _PROBED_CELLS
        cosines, ids = self.index.search(phrase.vectors[asked], _NEIGHBOURS, params=probing)
        askers, ranks = np.nonzero(ids >= 0)
        # A hit counts by how far it stands out among its vector's neighbours; a dull vector has no such hits.
        last = np.where(ids >= 0, cosines, 1).min(axis=1)
        weights = (cosines[askers, ranks] - last[askers] + _LEAST_VOTE) / stretches[askers]
        hits = ids[askers, ranks]
        steps = hits % (1 << _STEP_BITS)
        weights[np.abs(steps - from_start[askers]) <= _OPENING_STEPS] *= _OPENING_VOTES
        middles = hits + np.maximum(to_middle[askers], -steps)
        places, first_hits, place_of_hit = np.unique(
            middles // _VOTE_STEPS, return_index=True, return_inverse=True
        )
        votes = np.bincount(place_of_hit, weights)
        mean_stretches = np.bincount(place_of_hit, weights * stretches[askers]) / votes
        # Agreement that straddles two places goes to the stronger, and the weaker is dropped.
        touching = np.diff(places) == 1
        before = np.append(0, votes[:-1] * touching)
        after = np.append(votes[1:] * touching, 0)
        is_peak = (votes > before) & (votes >= after)
        support = (votes + before + after) * is_peak
        best = np.argsort(-support)[: min(_REGIONS, np.count_nonzero(support))]
        return middles[first_hits[best]], mean_stretches[best]


def updated_shortlist(
    folder: Path, melodies: MelodyTable, old: Shortlist | None, on_progress: Callable[[int, int], None]
) -> Shortlist:
    """The shortlist for those melodies. `old` is left as it is, since other threads may be searching it."""
    if old is not None and old.revisions_by_id == melodies.revisions_by_id:
        return old
    stale = old.stale + len(old.revisions_by_id.items() - melodies.revisions_by_id.items()) if old else 0
    if (
        old is None
        or len(melodies) > _REGROWTH * old.learnt_from
        or stale > _MOST_STALE_SHARE * len(melodies)
    ):
        index, learnt_from, stale = _learnt_index(melodies), len(melodies), 0
        wanted = list(range(len(melodies)))
    else:
        index = lazy.faiss.deserialize_index(lazy.faiss.serialize_index(old.index))
        learnt_from = old.learnt_from
        wanted = old.lacking(melodies)
    for done in range(0, len(wanted), RELEASE_EVERY_SONGS):
        check_cancelled()
        on_progress(done, len(wanted))
        _add_songs(index, melodies, wanted[done : done + RELEASE_EVERY_SONGS])
        melodies.release()
    save_arrays(
        folder / _NAME,
        index=lazy.faiss.serialize_index(index),
        song_ids=melodies.song_ids,
        revisions=melodies.revisions,
        learnt_from=learnt_from,
        stale=stale,
    )
    for earlier in set(folder.glob("shortlist-*.npz")) - {folder / _NAME}:
        earlier.unlink()
    return Shortlist(index, melodies.revisions_by_id, learnt_from, stale)


def _add_songs(index: Any, melodies: MelodyTable, numbers: list[int]) -> None:
    held = [_held_vectors(melodies, number) for number in numbers]
    ids = [
        (melodies.song_ids[number] << _STEP_BITS) + _HOP_STEPS * np.arange(len(vectors))
        for number, vectors in zip(numbers, held, strict=True)
    ]
    index.add_with_ids(np.vstack(held), np.concatenate(ids))


def _learnt_index(melodies: MelodyTable) -> Any:
    random = np.random.default_rng(0)
    sampled = random.permutation(len(melodies))[:2000]
    # A few vectors of noise keep a library of silences from being a special case.
    noise = random.normal(0, DIMENSIONS**-0.5, (16, DIMENSIONS)).astype(np.float32)
    vectors = np.vstack([noise, *(_held_vectors(melodies, number) for number in sampled)])
    melodies.release()
    most_cells = len(vectors) // 40 + 1  # FAISS wants about that many examples of each.
    cells = int(np.clip(1.5 * np.sqrt(melodies.row_count / ROWS_PER_STEP / _HOP_STEPS), 1, most_cells))
    index: Any = lazy.faiss.index_factory(DIMENSIONS, f"IVF{cells},{_CODE}", lazy.faiss.METRIC_INNER_PRODUCT)
    index.cp.max_points_per_centroid, index.cp.min_points_per_centroid = 64, 1
    index.pq.cp.min_points_per_centroid = 1
    index.train(vectors)
    return index


def _held_vectors(melodies: MelodyTable, number: int) -> NDArray[np.float32]:
    return vectors_of(melodies.song(number))[::_HOP_STEPS]
