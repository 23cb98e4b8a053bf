"""Exports many songs into one folder: names that do not collide, and work that resumes."""

import json
import os
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ..audio.errors import HumseekError
from ..audio.files import reason_of
from ..db.rows import Failure
from .pool import Job, Pool
from .progress import Meter, OnProgress
from .run import reason_for
from .scan import MusicFile

LEDGER_NAME = ".humseek-stems.jsonl"

_TICK_SECONDS = 0.2
# File systems allow 255 bytes, and the rest is for what makes a name unique.
_LONGEST_STEM_BYTES = 180
_LONGEST_FOLDER_BYTES = 60
# Only for showing progress within a song, whose length is not known here.
_TYPICAL_BYTES_PER_SECOND = 24_000


@dataclass(frozen=True)
class Export:
    """What was made of the song at `path`."""

    path: str
    outputs: tuple[Path, ...]


@dataclass(frozen=True)
class ExportReport:
    """`kept` were already there from an earlier run."""

    written: tuple[Export, ...] = ()
    kept: tuple[Export, ...] = ()
    failed: tuple[Failure, ...] = ()


class Names:
    """A song's file name without its extension or, if another song has that, with its folder's name added."""

    def __init__(self) -> None:
        self._by_path: dict[str, str] = {}
        self._taken: set[str] = set()

    def reserve(self, path: str, name: str) -> None:
        self._by_path[path] = name
        self._taken.add(_as_file_systems_compare(name))

    def of(self, path: str) -> str:
        if path not in self._by_path:
            free = (
                name for name in _choices(Path(path)) if _as_file_systems_compare(name) not in self._taken
            )
            self.reserve(path, next(free))
        return self._by_path[path]


def _choices(path: Path) -> Iterator[str]:
    stem = _shortened(path.stem, _LONGEST_STEM_BYTES) if path.stem.strip(". ") else "song"
    yield stem
    yield f"{stem} ({_shortened(path.parent.name, _LONGEST_FOLDER_BYTES)})"
    yield from (f"{stem} ({number})" for number in count(2))


def _shortened(name: str, most_bytes: int) -> str:
    while len(os.fsencode(name)) > most_bytes:
        name = name[:-1]
    return name


def _as_file_systems_compare(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class Ledger:
    """A hidden file in the output folder that says which song each subfolder is of, and how it was made."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LEDGER_NAME
        self.names = Names()
        self._recipes: dict[tuple[str, str], str] = {}
        with suppress(FileNotFoundError):
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A line that a kill cut short.
                    path, name, extension, recipe = json.loads(line)
                    if Path(name).name == name != ".." and (folder / name).is_dir():
                        self.names.reserve(path, name)
                        self._recipes[path, extension] = recipe

    def folders(self) -> set[Path]:
        return {self._path.parent / self.names.of(path) for path, _ in self._recipes}

    def has(self, path: str, extension: str, recipe: str) -> bool:
        return self._recipes.get((path, extension)) == recipe

    def add(self, path: str, extension: str, recipe: str) -> None:
        try:
            with self._path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps([path, self.names.of(path), extension, recipe]))
        except OSError as error:
            raise HumseekError(f"Cannot write {self._path}: {reason_of(error)}.") from error


def run_jobs(
    pool: Pool,
    jobs: Sequence[tuple[MusicFile, Job]],
    *,
    on_done: Callable[[MusicFile], None] = lambda file: None,
    on_progress: OnProgress | None = None,
) -> tuple[list[Export], list[Failure]]:
    """Runs the jobs a few at a time, and closes the pool. A failure does not stop the others."""
    meter = Meter((file for file, _ in jobs), on_progress)
    waiting = deque(jobs)
    running: dict[Future[Any], tuple[MusicFile, Job]] = {}
    reasons: dict[str, str] = {}
    with closing(pool):
        while waiting or running:
            while len(running) < pool.capacity and waiting:
                file, job = waiting.popleft()
                running[pool.submit(job, meter.follow(file, file.size / _TYPICAL_BYTES_PER_SECOND))] = (
                    file,
                    job,
                )
            for future in wait(running, _TICK_SECONDS, FIRST_COMPLETED).done:
                file, _ = running.pop(future)
                meter.finish(file)
                try:
                    future.result()
                except HumseekError as error:
                    reasons[file.path] = reason_for(error)
                else:
                    on_done(file)
            meter.report()
    written = [Export(file.path, tuple(job.outputs)) for file, job in jobs if file.path not in reasons]
    return written, [Failure(path, reason) for path, reason in sorted(reasons.items())]
