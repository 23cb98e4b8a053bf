"""Long work, done away from the request that asked for it, with progress and a way to cancel."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal

from apiflask import HTTPError
from flask import url_for

from ...base.cancellation import Cancelled, cancellable
from ...base.errors import HumseekError, NotFound
from ...base.files import reason_of
from ...base.text import name_as_text
from ...indexer.progress import Progress
from . import limits


class JobKind(StrEnum):
    INDEX = "index"
    UPLOAD = "upload"
    OPENED = "opened"
    TRANSCRIBE = "transcribe"
    TRANSCRIBE_SONG = "transcribe_song"
    STEM = "stem"
    CLEAN_VOCALS = "clean_vocals"
    CHANGE_STEM = "change_stem"
    EXPORT = "export"
    DUET = "duet"
    FIT = "fit"
    PERFORMANCE = "performance"
    DATASET = "dataset"


State = Literal["queued", "running", "done", "failed", "cancelled"]

# A lane does one job at a time. Quick work has lanes apart, so that it never waits for a whole collection.
_LANES = {
    JobKind.INDEX: "folders",
    JobKind.UPLOAD: "uploads",
    JobKind.OPENED: "opened songs",
    JobKind.TRANSCRIBE: "words",
    JobKind.TRANSCRIBE_SONG: "song words",
    JobKind.STEM: "songs",
    JobKind.CLEAN_VOCALS: "separator",
    JobKind.CHANGE_STEM: "stems",
    JobKind.EXPORT: "songs",
    JobKind.FIT: "songs",
    JobKind.DATASET: "data sets",
    JobKind.DUET: "passages",
    JobKind.PERFORMANCE: "passages",
}
_KEPT_SECONDS = 3600
_MOST_KEPT = 100

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class BackgroundJob:
    """Only the thread that does the work writes to it. `file` is where it may leave a `file_name`."""

    job_id: str
    kind: JobKind
    file: Path
    state: State = "queued"
    fraction: float | None = None
    seconds_left: float | None = None
    detail: str | None = None
    message: str | None = None
    result: Mapping[str, Any] | None = None
    file_name: str | None = None
    # The song whose vocal stem it changes.
    stem_of: int | None = None
    ended: float | None = None
    cancel: threading.Event = field(default_factory=threading.Event)

    @property
    def file_url(self) -> str | None:
        has_file = self.state == "done" and self.file_name
        return url_for("jobs.job_file", job_id=self.job_id) if has_file else None

    def advance(self, fraction: float) -> None:
        """Notes the progress, and ends the work if it has been cancelled."""
        if self.cancel.is_set():
            raise Cancelled
        self.fraction = min(max(fraction, 0), 1)

    def follow(self, progress: Progress) -> None:
        """Notes how far a run over many files has come."""
        self.fraction, self.seconds_left = progress.fraction, progress.seconds_left
        count = f"{progress.files_done:,} of {progress.files_total:,}"
        self.detail = f"{count}: {name_as_text(Path(progress.path).name)}" if progress.path else count

    def progress_over(self, start: float, end: float) -> Callable[[float], None]:
        """A function that advances the job to a time in that range."""
        return lambda seconds: self.advance((seconds - start) / (end - start))


Work = Callable[[BackgroundJob], Mapping[str, Any] | None]


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._jobs: dict[str, BackgroundJob] = {}
        self._lock = threading.Lock()
        self._lanes = {lane: ThreadPoolExecutor(1, f"humseek-{lane}") for lane in set(_LANES.values())}

    def start(self, kind: JobKind, work: Work, *, file_name: str | None = None) -> BackgroundJob:
        """What `work` returns is the job's result. With a `file_name`, it must write the job's `file`."""
        job_id = secrets.token_hex(8)
        file = self._folder / f"{job_id}{Path(file_name or '').suffix}"
        job = BackgroundJob(job_id, kind, file, file_name=file_name)
        with self._lock:
            self._forget_old()
            if sum(one.ended is None for one in self._jobs.values()) >= limits.UNFINISHED_JOBS:
                raise HTTPError(429, "Too many jobs are waiting; let some finish, or cancel them.")
            self._jobs[job_id] = job
        self._lanes[_LANES[kind]].submit(self._run, job, work)
        return job

    def all(self) -> list[BackgroundJob]:
        """Oldest first."""
        with self._lock:
            return list(self._jobs.values())

    def get(self, job_id: str) -> BackgroundJob:
        if job := self._jobs.get(job_id):
            return job
        raise NotFound("There is no such job; finished ones are kept for an hour, until the server stops.")

    def cancel(self, job: BackgroundJob) -> None:
        with self._lock:
            job.cancel.set()
            if job.state == "queued":
                job.state, job.ended = "cancelled", time.monotonic()

    def close(self) -> None:
        for job in self.all():
            self.cancel(job)
        for lane in self._lanes.values():
            lane.shutdown()

    def _run(self, job: BackgroundJob, work: Work) -> None:
        with self._lock:
            if job.state != "queued":
                return
            job.state = "running"
        try:
            with cancellable(job.cancel.is_set):
                job.result = work(job)
            job.advance(1)
            state = "done"
        except Cancelled:
            state = "cancelled"
        except (HumseekError, OSError) as error:
            state, job.message = "failed", reason_of(error) if isinstance(error, OSError) else str(error)
        except Exception:
            _log.exception("A job of kind %s failed", job.kind)
            state, job.message = "failed", "humseek met a fault of its own; its log has the details."
        job.seconds_left = None
        job.state, job.ended = state, time.monotonic()

    def _forget_old(self) -> None:
        ended = sorted((job.ended, job.job_id) for job in self._jobs.values() if job.ended is not None)
        for place, (when, job_id) in enumerate(reversed(ended)):
            if place >= _MOST_KEPT or time.monotonic() - when > _KEPT_SECONDS:
                self._jobs.pop(job_id).file.unlink(missing_ok=True)
