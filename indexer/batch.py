"""Exports many songs into one folder: names that do not collide, and work that resumes."""

import json
import os
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ..audio.errors import HumseekError
from ..audio.files import reason_of, remove_partials
from ..db.rows import Failure
from .pool import Job, Pool
from .progress import Meter, OnProgress
from .report import reason_for
from .scan import MusicFile

_LEDGER_NAME = ".humseek-stems.jsonl"
_STEM_NAMES = ("vocals", "accompaniment")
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


class StemFolder:
    """A folder of stems. A hidden ledger in it says which song each subfolder is of, and how it was made.

    `recipes` says, by each song's path, how it is to be made now.
    """

    def __init__(self, folder: Path, extension: str, recipes: Mapping[str, str]) -> None:
        self._folder, self._extension, self._recipes = folder, extension, recipes
        self._names = Names()
        self._made: dict[tuple[str, str], str] = {}
        with suppress(FileNotFoundError):
            for line in (folder / _LEDGER_NAME).read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A line that a kill cut short.
                    path, name, made_as, made_from = json.loads(line)
                    if Path(name).name == name != ".." and (folder / name).is_dir():
                        self._names.reserve(path, name)
                        self._made[path, made_as] = made_from
        self._homes = {folder / self._names.of(path) for path, _ in self._made}

    def is_earlier_output(self, file: MusicFile) -> bool:
        return Path(file.path).parent in self._homes and Path(file.path).stem in _STEM_NAMES

    def outputs(self, file: MusicFile) -> tuple[Path, ...]:
        home = self._folder / self._names.of(file.path)
        return tuple(home / f"{name}.{self._extension}" for name in _STEM_NAMES)

    def has_finished(self, file: MusicFile) -> bool:
        is_current = self._made.get((file.path, self._extension)) == self._made_from(file)
        return is_current and all(path.is_file() for path in self.outputs(file))

    def note_finished(self, file: MusicFile) -> None:
        entry = [file.path, self._names.of(file.path), self._extension, self._made_from(file)]
        try:
            with (self._folder / _LEDGER_NAME).open("a", encoding="ascii") as ledger:
                ledger.write("\n" + json.dumps(entry))
        except OSError as error:
            raise HumseekError(f"Cannot write in {self._folder}: {reason_of(error)}.") from error

    def _made_from(self, file: MusicFile) -> str:
        return f"{file.stamp} {self._recipes[file.path]}"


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

    def clear_away_abandoned() -> None:
        for _, job in running.values():
            remove_partials(job.outputs[0].parent)

    with ExitStack() as stack:
        stack.callback(clear_away_abandoned)
        stack.callback(pool.close)
        while waiting or running:
            while len(running) < pool.capacity and waiting:
                file, job = waiting.popleft()
                follow = meter.follow(file, file.size / _TYPICAL_BYTES_PER_SECOND)
                running[pool.submit(job, follow)] = file, job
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
