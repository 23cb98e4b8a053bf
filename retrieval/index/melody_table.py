"""Every song's rows, end to end in one memory-mapped file. It is a cache, which follows the store."""

import math
import mmap
import secrets
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base.cancellation import check_cancelled
from ...base.files import sync
from ...base.machine import usable_cores
from ...db.analyses import Analyses
from ...db.arrays import DamagedAnalysis
from ..threads import without_blas_threads
from .cache_files import load_arrays, save_arrays, stamp_of
from .melody_rows import FRAME_SECONDS, POOLED_FRAMES, song_rows
from .rows import ROW, blank

# Raise it when `song_rows`, the melody network or the contents file changes, and every library makes its rows
# again.
_FORMAT = 6
_CONTENTS_NAME = f"melodies-{_FORMAT}.npz"
# The rows of removed songs stay in the file until they are this share of it. Less rewrites it oftener.
_MOST_WASTE = 0.2
# Six minutes at a time, so that memory does not grow with a song's length.
_BLOCK_FRAMES = 6000 * POOLED_FRAMES
# A power cut harms what was written last. This much, about 300 songs, takes some 10 ms to check at each load.
_ALWAYS_CHECKED_BYTES = 16 << 20

# A pass over all songs calls `release` this often. Oftener holds less memory, and makes more system calls.
RELEASE_EVERY_SONGS = 200


@dataclass(frozen=True, eq=False)
class MelodyTable:
    """Song number `i` is `song_ids[i]`, and has `rows[first:stop]` for `first, stop = spans[i]`.

    `checksums[i]` is the CRC-32 of those rows, and `stamp` says how the file was when they were known good.
    The (first, stop) rows in `hidden` are read as blank.
    """

    generation: str
    song_ids: NDArray[np.int64]
    revisions: list[str]
    spans: NDArray[np.int64]
    checksums: NDArray[np.uint32]
    path: Path
    stamp: str
    rows: NDArray[np.void]
    hidden: tuple[tuple[int, int], ...] = ()

    @cached_property
    def numbers(self) -> dict[int, int]:
        return {song_id: number for number, song_id in enumerate(self.song_ids.tolist())}

    @cached_property
    def revisions_by_id(self) -> dict[int, str]:
        return dict(zip(self.numbers, self.revisions, strict=True))

    @cached_property
    def row_count(self) -> int:
        return int(np.diff(self.spans).sum())

    def __len__(self) -> int:
        return len(self.song_ids)

    def song(self, number: int) -> NDArray[np.void]:
        first, stop = self.spans[number]
        return self.take(np.arange(first, stop)) if self.hidden else self.rows[first:stop]

    def take(self, numbers: NDArray[np.int64]) -> NDArray[np.void]:
        """A copy of those rows."""
        rows = self.rows.take(numbers)
        for first, stop in self.hidden:
            blank(rows, (numbers >= first) & (numbers < stop))
        return rows

    def hiding(self, ranges: Mapping[int, tuple[float, float]]) -> Self:
        """The table with a (start, end) range of each of those song ids blank, so that nothing matches it."""
        hidden = []
        for song_id in ranges.keys() & self.numbers:
            number = self.numbers[song_id]
            rows = np.searchsorted(self.song(number)["frame"] * FRAME_SECONDS, ranges[song_id])
            hidden.append(tuple(self.spans[number, 0] + rows))
        return replace(self, hidden=tuple(hidden))

    def release(self) -> None:
        """Hands the pages that were read back to the system's file cache, so that they do not add up."""
        mapping = getattr(self.rows.base, "base", None)
        if mapping and hasattr(mmap, "MADV_DONTNEED"):
            mapping.madvise(mmap.MADV_DONTNEED)

    def is_touched(self) -> bool:
        """Whether anything has written to the file, or deleted it, since this table was made."""
        return stamp_of(self.path) != self.stamp

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        """None if it is absent. What is damaged in it is marked as out of date, for `updated_table`."""
        if (saved := load_arrays(folder / _CONTENTS_NAME)) is None:
            return None
        try:
            path = folder / str(saved["name"])
            table = cls(
                str(saved["generation"]),
                saved["song_ids"],
                saved["revisions"].tolist(),
                saved["spans"],
                saved["checksums"],
                path,
                str(saved["stamp"]),
                _mapped(path, saved["spans"]),
            )
        except (OSError, ValueError, KeyError):
            return None
        if damaged := table._damaged_songs():
            revisions = ["" if number in damaged else one for number, one in enumerate(table.revisions)]
            return replace(table, generation="", revisions=revisions)
        return table

    def _damaged_songs(self) -> set[int]:
        """Reading all of a large table would slow every search, so that waits for a sign of damage."""
        is_newest = self.spans[:, 1] > len(self.rows) - _ALWAYS_CHECKED_BYTES // ROW.itemsize
        if self.is_touched() or self._failing(np.flatnonzero(is_newest).tolist()):
            return self._failing(range(len(self)))
        return set()

    def _failing(self, numbers: Iterable[int]) -> set[int]:
        failing = set()
        for number in numbers:
            if zlib.crc32(self.song(number).tobytes()) != self.checksums[number]:
                failing.add(number)
            if number % RELEASE_EVERY_SONGS == 0:
                self.release()
        return failing


def updated_table(
    folder: Path, analyses: Analyses, old: MelodyTable | None, on_progress: Callable[[int, int], None]
) -> MelodyTable:
    """The table for the store as it is now. Only one process at a time may call this."""
    generation = analyses.generation()
    if old is not None and old.generation == generation and not old.is_touched():
        return old
    revisions = analyses.revisions()
    kept: dict[int, int] = {}  # Numbers in the old table, by song id.
    path = folder / f"melodies-{secrets.token_hex(6)}.rows"
    if old is not None:
        unchanged = old.revisions_by_id.items() & revisions.items()
        kept = {song_id: old.numbers[song_id] for song_id, _ in unchanged}
        kept_rows = np.diff(old.spans[list(kept.values())]).sum()
        if kept_rows > (1 - _MOST_WASTE) * len(old.rows):
            path = old.path
    spans, checksums = [], []
    new_rows = _rows_in_turn(analyses, [song_id for song_id in revisions if song_id not in kept], on_progress)
    with path.open("ab") as file:
        # Appending leaves alone the rows that other processes have mapped, and those of a killed run.
        length = math.ceil(file.tell() / ROW.itemsize)
        file.write(bytes(length * ROW.itemsize - file.tell()))
        for song_id in revisions:
            check_cancelled()
            if old is None or song_id not in kept:
                rows = next(new_rows)
                checksums.append(zlib.crc32(rows.tobytes()))
            else:
                rows = old.song(kept[song_id])
                checksums.append(old.checksums[kept[song_id]])
                if path == old.path:
                    spans.append(old.spans[kept[song_id]])
                    continue
            file.write(rows.tobytes())
            spans.append((length, length + len(rows)))
            length += len(rows)
    sync(path)
    span_array = np.array(spans, dtype=np.int64).reshape(-1, 2)
    table = MelodyTable(
        generation,
        np.array(list(revisions), dtype=np.int64),
        list(revisions.values()),
        span_array,
        np.array(checksums, dtype=np.uint32),
        path,
        stamp_of(path),
        _mapped(path, span_array),
    )
    _save_contents(table, folder)
    return table


def _save_contents(table: MelodyTable, folder: Path) -> None:
    """Makes this the table that is loaded, and deletes any other."""
    save_arrays(
        folder / _CONTENTS_NAME,
        generation=table.generation,
        song_ids=table.song_ids,
        revisions=table.revisions,
        spans=table.spans,
        checksums=table.checksums,
        name=table.path.name,
        stamp=table.stamp,
    )
    saved = {*folder.glob("melodies-*"), *folder.glob("sheet-*")}  # The second is humseek 0.1's name.
    for other in saved - {table.path, folder / _CONTENTS_NAME}:
        with suppress(OSError):  # Windows keeps a file that is still mapped; a later update gets it.
            other.unlink()


def _rows_in_turn(
    analyses: Analyses, song_ids: list[int], on_progress: Callable[[int, int], None]
) -> Iterator[NDArray[np.void]]:
    """Made on all cores, a few songs at a time."""
    at_once = 8 * usable_cores()
    for done in range(0, len(song_ids), at_once):
        on_progress(done, len(song_ids))
        with without_blas_threads(), ThreadPoolExecutor(usable_cores()) as threads:
            made = list(threads.map(partial(_rows_of, analyses), song_ids[done : done + at_once]))
        yield from made


def _rows_of(analyses: Analyses, song_id: int) -> NDArray[np.void]:
    parts = [np.zeros(0, dtype=ROW)]
    # One damaged song, which `humseek check` reports, should not stop the search of the others.
    with suppress(DamagedAnalysis):
        for first in count(0, _BLOCK_FRAMES):
            if block := analyses.load(song_id, first, first + _BLOCK_FRAMES):
                parts.append(song_rows(block.salience, block.vowels, first_frame=first))
            if block is None or len(block.sung) < _BLOCK_FRAMES:
                break
    return np.concatenate(parts)


def _mapped(path: Path, spans: NDArray[np.int64]) -> NDArray[np.void]:
    if length := int(spans.max(initial=0)):
        return np.asarray(np.memmap(path, dtype=ROW, mode="r", shape=length))
    return np.zeros(0, dtype=ROW)
