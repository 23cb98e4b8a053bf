"""The folder of a data set: a numbered folder of phrases for each song, and `metadata.csv` for them all.

Folders go by number, since Hugging Face takes a word such as "train" in a name for a split of the data.
Each holds a hidden record of its song, which is written last, so that a run resumes.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.files import atomic_path
from ..db.rows import Failure, Slot
from .table import csv_text

METADATA_NAME = "metadata.csv"
FILE_COLUMNS = ("file_name", "pitch_file", "notes_file")
_FACT_COLUMNS = (
    "title",
    "artist",
    "start",
    "end",
    "text",
    "quality_db",
    "language",
    "low",
    "high",
    "several_voices",
)
_RECORD_NAME, _PEAKS_NAME = ".humseek-song.json", ".humseek-peaks"
_QUALITY_STEPS_DB = (15, 12, 9, 6, 3, 0)


@dataclass(frozen=True)
class SongRecord:
    """`recipe` says how its phrases were made. A row that was too poor to be written has no files."""

    path: str
    position: int
    recipe: str
    rows: list[dict[str, Any]]
    warning: str | None = None
    is_copy: bool = False

    @property
    def slot(self) -> Slot:
        return Slot(self.path, self.position)

    @property
    def file_names(self) -> list[str]:
        """Without any folder, since a record that was changed must not lead outside its own."""
        return [Path(row[column]).name for row in self.rows for column in FILE_COLUMNS if column in row]


@dataclass(frozen=True)
class DatasetReport:
    """Of all that the folder holds. `kept` counts the songs that an earlier run had finished.

    `hours_by_quality` gives, for some qualities in dB, the singing that is at least as clean. It counts
    the phrases that were too poor to be written, as `hours_found` does.
    """

    metadata: Path
    songs: int
    phrases: int
    hours: float
    hours_found: float
    hours_by_quality: dict[int, float]
    instrumental: int
    copies: int
    kept: int = 0
    failed: tuple[Failure, ...] = ()
    warnings: tuple[Failure, ...] = ()


class DatasetFolder:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._homes: dict[Slot, Path] = {}
        self._free_homes = (home for number in count(1) if not (home := folder / f"{number:05}").exists())
        self.records: dict[Slot, SongRecord] = {}
        for path in sorted(folder.glob(f"*/{_RECORD_NAME}")):
            with suppress(ValueError, TypeError):
                record = SongRecord(**json.loads(path.read_bytes()))
                self._homes[record.slot], self.records[record.slot] = path.parent, record

    def holds(self, path: str) -> bool:
        """Whether that is one of the phrases, as when the folder lies among the music."""
        return Path(path).parent.parent == self._folder and (Path(path).parent / _RECORD_NAME).exists()

    def has_finished(self, slot: Slot, recipe: str) -> bool:
        is_current = slot in self.records and self.records[slot].recipe == recipe
        return is_current and all(path.is_file() for path in self.files(slot))

    def home(self, slot: Slot) -> Path:
        if slot not in self._homes:
            self._homes[slot] = next(self._free_homes)
        return self._homes[slot]

    def files(self, slot: Slot) -> list[Path]:
        return (
            [self.home(slot) / name for name in self.records[slot].file_names] if slot in self.records else []
        )

    def peaks(self, slot: Slot) -> NDArray[np.uint32]:
        path = self.home(slot) / _PEAKS_NAME
        return np.fromfile(path, "<u4") if path.is_file() else np.zeros(0, dtype=np.uint32)

    def save(self, record: SongRecord, peaks: NDArray[np.uint32]) -> None:
        slot = record.slot
        contents = {
            _PEAKS_NAME: peaks.astype("<u4").tobytes(),
            _RECORD_NAME: json.dumps(asdict(record)).encode(),
        }
        for name, content in contents.items():
            with atomic_path(self.home(slot) / name) as partial:
                partial.write_bytes(content)
        self.records[slot] = record

    def metadata(self) -> bytes:
        rows = (
            row
            | {"path": slot.path}
            | {column: f"{self.home(slot).name}/{row[column]}" for column in FILE_COLUMNS}
            for slot, row in self._written()
        )
        return csv_text((FILE_COLUMNS[0], "path", *_FACT_COLUMNS, *FILE_COLUMNS[1:]), rows).encode()

    def report(self) -> DatasetReport:
        written, records = self._written(), self.records.values()
        found = [row for record in records for row in record.rows]
        return DatasetReport(
            metadata=self._folder / METADATA_NAME,
            songs=len({slot for slot, _ in written}),
            phrases=len(written),
            hours=_hours([row for _, row in written]),
            hours_found=_hours(found),
            hours_by_quality={
                db: _hours([row for row in found if row["quality_db"] >= db]) for db in _QUALITY_STEPS_DB
            },
            instrumental=sum(not (record.rows or record.is_copy) for record in records),
            copies=sum(record.is_copy for record in records),
        )

    def _written(self) -> list[tuple[Slot, dict[str, Any]]]:
        return [
            (slot, row)
            for slot in sorted(self.records)
            for row in self.records[slot].rows
            if "file_name" in row
        ]


def _hours(rows: list[dict[str, Any]]) -> float:
    return sum(row["end"] - row["start"] for row in rows) / 3600
