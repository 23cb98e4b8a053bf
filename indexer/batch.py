"""Exports many songs into one folder: names that do not collide, and work that resumes."""

import json
import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from ..audio.errors import HumseekError
from ..audio.files import reason_of, remove_partials
from ..audio.paths import safe_stem
from ..db.rows import Failure, Slot
from .job_loop import JobLoop
from .pool import Job, Pool
from .progress import Meter, OnProgress
from .references import folded
from .report import reason_for
from .scan import MusicFile

_STEM_NAMES = ("vocals", "accompaniment")
# File systems allow 255 bytes, and the rest is for what makes a name unique.
_LONGEST_STEM_BYTES = 180
_LONGEST_FOLDER_BYTES = 60
# Only for showing progress within a song, whose length is not known here.
TYPICAL_BYTES_PER_SECOND = 24_000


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


def _choices(file: MusicFile) -> Iterator[str]:
    """A song's file name without its extension, then with its folder's name added, then with a number.

    A track goes by its number and title, and then its album's file name is added.
    """
    path = Path(file.path)
    stem, home = (
        _shortened(path.stem, _LONGEST_STEM_BYTES) if path.stem.strip(". ") else "song",
        path.parent.name,
    )
    if file.track:
        stem, home = safe_stem(f"{file.track.position:02} {file.track.tags.get('title', '')}"), path.stem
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
    def outputs(self, file: MusicFile) -> tuple[Path, ...]: ...

    @abstractmethod
    def _holds(self, name: str) -> bool: ...

    def has_finished(self, file: MusicFile) -> bool:
        is_current = self._made.get((file.slot, self._name(file))) == self._made_from(file)
        return is_current and all(path.is_file() for path in self.outputs(file))

    def warning(self, file: MusicFile) -> str | None:
        """What the run that finished it said."""
        return self._warnings.get(file.slot)

    def note_finished(self, file: MusicFile, warning: str | None) -> None:
        name, made_from = self._name(file), self._made_from(file)
        entry = [file.path, name, self._extension, made_from, file.slot.position, warning]
        try:
            with (self._folder / self._LEDGER_NAME).open("a", encoding="ascii") as ledger:
                ledger.write("\n" + json.dumps(entry))
        except OSError as error:
            raise HumseekError(f"Cannot write in {self._folder}: {reason_of(error)}.") from error

    def _name(self, file: MusicFile) -> str:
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

    def _made_from(self, file: MusicFile) -> str:
        return f"{file.stamp} {self._recipes[file.slot]}"


class StemFolder(OutputFolder):
    _LEDGER_NAME = ".humseek-stems.jsonl"

    def outputs(self, file: MusicFile) -> tuple[Path, ...]:
        return tuple(self._folder / self._name(file) / f"{stem}.{self._extension}" for stem in _STEM_NAMES)

    def is_earlier_output(self, file: MusicFile) -> bool:
        path = Path(file.path)
        is_in_a_home = path.parent.parent == self._folder and folded(path.parent.name) in self._owners
        return is_in_a_home and path.stem in _STEM_NAMES

    def _holds(self, name: str) -> bool:
        return (self._folder / name).is_dir()


class PitchFolder(OutputFolder):
    _LEDGER_NAME = ".humseek-pitch.jsonl"

    def outputs(self, file: MusicFile) -> tuple[Path, ...]:
        return (self._folder / f"{self._name(file)}.csv",)

    def _holds(self, name: str) -> bool:
        return (self._folder / f"{name}.csv").is_file()


def run_jobs(
    pool: Pool,
    jobs: Sequence[tuple[MusicFile, Job]],
    *,
    on_done: Callable[[MusicFile, Any], None],
    on_progress: OnProgress | None = None,
    must_wait: Callable[[], bool] = lambda: False,
) -> list[Failure]:
    """Runs the jobs a few at a time, and closes the pool. `on_done` gets each one's result.

    A failure does not stop the others. No job is begun while `must_wait` says so.
    """
    meter = Meter((file for file, _ in jobs), on_progress)
    waiting = deque(jobs)
    loop = JobLoop()
    failures: list[Failure] = []

    def finish(file: MusicFile, result: Any) -> None:
        meter.finish(file)
        on_done(file, result)

    def fail(file: MusicFile, error: HumseekError) -> None:
        meter.finish(file)
        failures.append(file.failure(reason_for(error)))

    def start_more() -> bool:
        while len(loop.running) < pool.capacity and waiting and not must_wait():
            file, job = waiting.popleft()
            follow = meter.follow(file, file.size / TYPICAL_BYTES_PER_SECOND)
            loop.start(
                pool, job, on_progress=follow, on_done=partial(finish, file), on_error=partial(fail, file)
            )
        return bool(waiting)

    try:
        with closing(pool):
            loop.run(start_more, on_tick=meter.report)
    finally:
        for folder in {output.parent for job in loop.running for output in job.outputs}:
            remove_partials(folder)
    return failures
