"""Every song's rows, end to end in one memory-mapped file. It is a cache, which follows the store."""

import mmap
import secrets
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..audio.files import atomic_path
from ..db import Store
from ..db.arrays import DamagedAnalysis
from .rows import POOLED_FRAMES, ROW, song_rows

# Raise it when `song_rows` changes, and every library makes its rows again.
_FORMAT = 1
_CONTENTS_NAME = f"sheet-{_FORMAT}.npz"
# The rows of removed songs stay in the file until they are this share of it.
_MOST_WASTE = 0.2
# Six minutes at a time, so that memory does not grow with a song's length.
_BLOCK_FRAMES = 6000 * POOLED_FRAMES


@dataclass(frozen=True, eq=False)
class Sheet:
    """Song number `i` is `song_ids[i]`, and has `rows[first:stop]` for `first, stop = spans[i]`."""

    generation: str
    song_ids: NDArray[np.int64]
    revisions: list[str]
    spans: NDArray[np.int64]
    path: Path
    rows: NDArray[np.void]

    @cached_property
    def numbers(self) -> dict[int, int]:
        return {song_id: number for number, song_id in enumerate(self.song_ids.tolist())}

    @cached_property
    def holdings(self) -> dict[int, str]:
        """Each song's revision, by id."""
        return dict(zip(self.numbers, self.revisions, strict=True))

    @property
    def melody_rows(self) -> int:
        return int(np.diff(self.spans).sum())

    def __len__(self) -> int:
        return len(self.song_ids)

    def song(self, number: int) -> NDArray[np.void]:
        return self.rows[slice(*self.spans[number])]

    def release(self) -> None:
        """Hands the pages that were read back to the system's file cache, so that they do not add up."""
        if (mapping := getattr(self.rows.base, "base", None)) and hasattr(mmap, "MADV_DONTNEED"):
            mapping.madvise(mmap.MADV_DONTNEED)

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        """None if it is absent or damaged."""
        try:
            with np.load(folder / _CONTENTS_NAME) as saved:
                path, spans = folder / str(saved["name"]), saved["spans"]
                rows = _mapped(path, int(spans.max(initial=0)))
                return cls(
                    str(saved["generation"]),
                    saved["song_ids"],
                    saved["revisions"].tolist(),
                    spans,
                    path,
                    rows,
                )
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None


def updated_sheet(folder: Path, store: Store, old: Sheet | None) -> Sheet:
    """The sheet for the store as it is now. Only one process at a time may call this."""
    generation, revisions = store.analysis_generation(), store.analysis_revisions()
    if old is not None and old.generation == generation:
        return old
    kept: dict[int, tuple[int, int]] = {}
    path = folder / f"sheet-{secrets.token_hex(6)}.rows"
    if old is not None:
        current = [
            song_id for song_id, revision in old.holdings.items() if revisions.get(song_id) == revision
        ]
        kept = {song_id: tuple(old.spans[old.numbers[song_id]]) for song_id in current}
        if sum(stop - first for first, stop in kept.values()) > (1 - _MOST_WASTE) * len(old.rows):
            path = old.path
    spans = []
    with path.open("ab") as file:
        # Appending leaves alone the rows that other processes have mapped, and those of a killed run.
        length = -(-file.tell() // ROW.itemsize)
        file.write(bytes(length * ROW.itemsize - file.tell()))
        for song_id in revisions:
            if old is not None and song_id in kept and path == old.path:
                spans.append(kept[song_id])
                continue
            rows = (
                old.rows[slice(*kept[song_id])]
                if old is not None and song_id in kept
                else _rows_of(store, song_id)
            )
            file.write(rows.tobytes())
            spans.append((length, length := length + len(rows)))
    span_array = np.array(spans, dtype=np.int64).reshape(-1, 2)
    song_ids, tokens = np.array(list(revisions), dtype=np.int64), list(revisions.values())
    with atomic_path(folder / _CONTENTS_NAME) as partial, partial.open("wb") as file:
        np.savez(
            file, generation=generation, name=path.name, song_ids=song_ids, revisions=tokens, spans=span_array
        )
    for other in set(folder.glob("sheet-*")) - {path, folder / _CONTENTS_NAME}:
        with suppress(OSError):  # Windows keeps a file that is still mapped; a later update gets it.
            other.unlink()
    return Sheet(
        generation, song_ids, tokens, span_array, path, _mapped(path, int(span_array.max(initial=0)))
    )


def _rows_of(store: Store, song_id: int) -> NDArray[np.void]:
    parts = [np.zeros(0, dtype=ROW)]
    # One damaged song, which `humseek check` reports, should not stop the search of the others.
    with suppress(DamagedAnalysis):
        for first in count(0, _BLOCK_FRAMES):
            if block := store.load_analysis(song_id, first, first + _BLOCK_FRAMES):
                parts.append(song_rows(block.salience, block.vowels, first_frame=first))
            if block is None or len(block.sung) < _BLOCK_FRAMES:
                break
    return np.concatenate(parts)


def _mapped(path: Path, length: int) -> NDArray[np.void]:
    return (
        np.asarray(np.memmap(path, dtype=ROW, mode="r", shape=length)) if length else np.zeros(0, dtype=ROW)
    )
