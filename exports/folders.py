"""Exports many songs into one folder: names that do not collide, and work that resumes."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import ClassVar, Protocol

from ..base.errors import HumseekError
from ..base.files import reason_of
from ..base.paths import folded, safe_stem
from ..db.rows import Failure, Slot

_STEM_NAMES = ("vocals", "accompaniment")
# File systems allow 255 bytes, and the rest is for what makes a name unique.
_LONGEST_STEM_BYTES = 180
_LONGEST_FOLDER_BYTES = 60


class SongFile(Protocol):
    """A file or one track of it. `stamp` changes when the file does."""

    @property
    def slot(self) -> Slot: ...
    @property
    def stamp(self) -> str: ...
    @property
    def track_title(self) -> str: ...


@dataclass(frozen=True)
class Export:
    """What was made of the song at `path`."""

    path: str
    outputs: tuple[Path, ...]


@dataclass(frozen=True)
class ExportReport:
    """`kept` were already there from an earlier run. `warnings` name songs of which something was lost."""

    written: tuple[Export, ...] = ()
    kept: tuple[Export, ...] = ()
    failed: tuple[Failure, ...] = ()
    warnings: tuple[Failure, ...] = ()


def _choices(file: SongFile) -> Iterator[str]:
    """A song's file name without its extension, then with its folder's name added, then with a number.

    A track goes by its number and title, and then its album's file name is added.
    """
    path = Path(file.slot.path)
    stem, home = (
        _shortened(path.stem, _LONGEST_STEM_BYTES) if path.stem.strip(". ") else "song",
        path.parent.name,
    )
    if file.slot.position:
        stem, home = safe_stem(f"{file.slot.position:02} {file.track_title}"), path.stem
    yield stem
    yield f"{stem} ({_shortened(home, _LONGEST_FOLDER_BYTES)})"
    yield from (f"{stem} ({number})" for number in count(2))


def _shortened(name: str, most_bytes: int) -> str:
    while len(os.fsencode(name)) > most_bytes:
        name = name[:-1]
    return name


class OutputFolder(ABC):
    """A hidden ledger in it says which song each name belongs to, and how its files were made.

    `recipes` says how each song is to be made now.
    """

    _LEDGER_NAME: ClassVar[str]

    def __init__(self, folder: Path, extension: str, recipes: Mapping[Slot, str]) -> None:
        self._folder, self._extension, self._recipes = folder, extension, recipes
        self._names: dict[Slot, str] = {}
        self._owners: dict[str, Slot] = {}
        self._made: dict[tuple[Slot, str], str] = {}
        self._warnings: dict[Slot, str | None] = {}
        with suppress(FileNotFoundError):
            for line in (folder / self._LEDGER_NAME).read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A line that a kill cut short.
                    self._recall(*json.loads(line))

    @abstractmethod
    def outputs(self, file: SongFile) -> tuple[Path, ...]: ...

    @abstractmethod
    def _holds(self, name: str) -> bool: ...

    def has_finished(self, file: SongFile) -> bool:
        is_current = self._made.get((file.slot, self._name(file))) == self._made_from(file)
        return is_current and all(path.is_file() for path in self.outputs(file))

    def warning(self, file: SongFile) -> str | None:
        """What the run that finished it said."""
        return self._warnings.get(file.slot)

    def note_finished(self, file: SongFile, warning: str | None) -> None:
        name, made_from = self._name(file), self._made_from(file)
        entry = [file.slot.path, name, self._extension, made_from, file.slot.position, warning]
        try:
            with (self._folder / self._LEDGER_NAME).open("a", encoding="ascii") as ledger:
                ledger.write("\n" + json.dumps(entry))
        except OSError as error:
            raise HumseekError(f"Cannot write in {self._folder}: {reason_of(error)}.") from error

    def _name(self, file: SongFile) -> str:
        if file.slot not in self._names:
            self._give(next(name for name in _choices(file) if folded(name) not in self._owners), file.slot)
        return self._names[file.slot]

    def _give(self, name: str, slot: Slot) -> None:
        # A name whose files were deleted may since have gone to another song.
        if (earlier := self._owners.get(folded(name), slot)) != slot:
            self._names.pop(earlier, None)
        self._names[slot], self._owners[folded(name)] = name, slot

    def _recall(
        self,
        path: str,
        name: str,
        made_as: str,
        made_from: str,
        position: int = 0,
        warning: str | None = None,
    ) -> None:
        if Path(name).name == name != ".." and self._holds(name):
            self._give(name, slot := Slot(path, position))
            if made_as == self._extension:
                self._made[slot, name], self._warnings[slot] = made_from, warning

    def _made_from(self, file: SongFile) -> str:
        return f"{file.stamp} {self._recipes[file.slot]}"


class StemFolder(OutputFolder):
    _LEDGER_NAME = ".humseek-stems.jsonl"

    def outputs(self, file: SongFile) -> tuple[Path, ...]:
        return tuple(self._folder / self._name(file) / f"{stem}.{self._extension}" for stem in _STEM_NAMES)

    def is_earlier_output(self, file: SongFile) -> bool:
        path = Path(file.slot.path)
        is_in_a_home = path.parent.parent == self._folder and folded(path.parent.name) in self._owners
        return is_in_a_home and path.stem in _STEM_NAMES

    def _holds(self, name: str) -> bool:
        return (self._folder / name).is_dir()


class PitchFolder(OutputFolder):
    _LEDGER_NAME = ".humseek-pitch.jsonl"

    def outputs(self, file: SongFile) -> tuple[Path, ...]:
        return (self._folder / f"{self._name(file)}.csv",)

    def _holds(self, name: str) -> bool:
        return (self._folder / f"{name}.csv").is_file()
