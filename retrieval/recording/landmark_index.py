"""Every recording's landmarks, and which songs are copies. It is a cache, which follows the store."""

import secrets
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Self

import numpy as np

from ...analysis.landmarks import SONG, Landmarks, pair_up
from ...base.cancellation import check_cancelled
from ...db.landmarks import StoredPeaks
from ...db.store import Store
from ..index.cache_files import load_arrays, locked, save_arrays, stamp_of
from .copies import Copies, Copy, delay_frames
from .segment import SONGS_PER_SEGMENT, Segment, write_segment

# Raise it when the pairing, the files or the test for copies changes, and every library makes them again.
_CONTENTS_NAME = "landmarks-1.npz"
# A new song looks for its copies with this many of its landmarks, of which a copy has a third or more.
_PROBES = 500
_LEAST_COPY_VOTES = 20
_MOST_COPIES = 20


@dataclass(frozen=True, eq=False)
class LandmarkIndex:
    """`files` has the segment of each block of song ids, and `stamps` says how each was when written."""

    revisions: dict[int, str]
    files: dict[int, Path]
    stamps: dict[int, str]
    segments: list[Segment]
    pairs: list[Copy]

    @cached_property
    def copies(self) -> Copies:
        return Copies(self.pairs)

    def likeliest(self, landmarks: Landmarks, *, least_votes: int, count: int) -> list[int]:
        """The ids of the songs in which most of the landmarks agree on an offset."""
        votes: Counter[int] = Counter()
        for segment in self.segments:
            votes.update(segment.votes(landmarks, least=least_votes))
        return [song_id for song_id, _ in votes.most_common(count)]

    def is_touched(self) -> bool:
        """Whether anything has written to a segment, or deleted it."""
        return any(stamp_of(path) != self.stamps[block] for block, path in self.files.items())

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Empty if it is absent or damaged. Its segments are not opened until they have been checked."""
        if (saved := load_arrays(folder / _CONTENTS_NAME)) is None:
            return cls({}, {}, {}, [], [])
        song_ids, revisions, blocks, names, stamps, copies = (array.tolist() for array in saved.values())
        return cls(
            dict(zip(song_ids, revisions, strict=True)),
            {block: folder / name for block, name in zip(blocks, names, strict=True)},
            dict(zip(blocks, stamps, strict=True)),
            [],
            [Copy(*copy) for copy in copies],
        )


class LandmarkCache:
    """Keeps the index in step with the store, between threads and between processes."""

    def __init__(self, store: Store) -> None:
        self._store, self._folder = store, store.directory / "cache"
        self._lock = threading.Lock()
        self._index: LandmarkIndex | None = None
        self._generation = ""

    def current(self, *, rebuild: bool = False) -> LandmarkIndex:
        with self._lock:
            generation = self._store.analyses.generation()
            if rebuild or self._index is None or generation != self._generation or self._index.is_touched():
                with locked(self._folder / "landmarks.lock"):
                    self._index = _updated_index(self._folder, self._store.peaks, rebuild=rebuild)
                self._generation = generation
            return self._index


def _updated_index(folder: Path, peaks: StoredPeaks, *, rebuild: bool) -> LandmarkIndex:
    """The index for the store as it is now. Only one process at a time may call this."""
    old = LandmarkIndex({}, {}, {}, [], []) if rebuild else LandmarkIndex.load(folder)
    revisions = peaks.revisions()
    changed = {song_id for song_id, _ in old.revisions.items() ^ revisions.items()}
    changed_blocks = set(map(_block_of, changed))
    files = {}
    for block, song_ids in groupby(sorted(revisions), _block_of):
        check_cancelled()
        if block in changed_blocks or stamp_of(old.files[block]) != old.stamps[block]:
            files[block] = folder / f"landmarks-{secrets.token_hex(6)}.keys"
            write_segment(files[block], {song_id: peaks.load(song_id) for song_id in song_ids})
        else:
            files[block] = old.files[block]
    stamps = {block: stamp_of(path) for block, path in files.items()}
    copies = [copy for copy in old.pairs if changed.isdisjoint([copy.song_id, copy.original])]
    index = LandmarkIndex(revisions, files, stamps, list(map(Segment.load, files.values())), copies)
    for song_id in sorted(changed & revisions.keys()):
        check_cancelled()
        copies += _copies_of(song_id, index, peaks)
    if rebuild or files != old.files:
        _save_contents(index, folder)
    return index


def _block_of(song_id: int) -> int:
    return song_id // SONGS_PER_SEGMENT


def _copies_of(song_id: int, index: LandmarkIndex, peaks: StoredPeaks) -> Iterator[Copy]:
    own = peaks.load(song_id)
    probes = pair_up(own, SONG).thinned(_PROBES)
    for other in index.likeliest(probes, least_votes=_LEAST_COPY_VOTES, count=_MOST_COPIES):
        if other != song_id and (delay := delay_frames(own, peaks.load(other))) is not None:
            yield Copy(other, song_id, delay)


def _save_contents(index: LandmarkIndex, folder: Path) -> None:
    """Makes this the index that is loaded, and deletes any other."""
    save_arrays(
        folder / _CONTENTS_NAME,
        song_ids=list(index.revisions),
        revisions=list(index.revisions.values()),
        blocks=list(index.files),
        names=[path.name for path in index.files.values()],
        stamps=list(index.stamps.values()),
        copies=np.array(index.pairs, dtype=np.int64),
    )
    for other in set(folder.glob("landmarks-*")) - {*index.files.values(), folder / _CONTENTS_NAME}:
        with suppress(OSError):  # Windows keeps a file that is still mapped; a later update gets it.
            other.unlink()
