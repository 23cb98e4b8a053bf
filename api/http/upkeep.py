"""Keeps the library in step with its folders while the server runs.

Changes are listed at once. The analysis that they need is a job, which in a large collection may take hours,
so a song that someone opens gets a job of its own.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ...base.cancellation import check_cancelled
from ...base.paths import canonical
from ...db import Failure
from ...db.rows import RemovedSong
from ...indexer.progress import OnProgress, Progress
from ...indexer.report import IndexReport
from ...indexer.watching import Watcher
from ..library.services import Services
from .jobs import BackgroundJob, JobKind, Jobs

# Whoever uploads this few songs is waiting for them, so they do not give way to other programs.
_AWAITED_SONGS = 3
# Songs that were opened before these keep their places in the long queue.
_OPENED_KEPT = 8
_LONGEST_WAIT_SECONDS = 120
_PROGRESS_LOG_SECONDS = 300

_log = logging.getLogger(__name__)


class Upkeep:
    """`paths` are those that the server was started with; no request can name others.

    With `rescan_seconds` of None nothing is watched. `on_job` is called for each job that may add songs.
    """

    def __init__(
        self,
        services: Services,
        jobs: Jobs,
        paths: Sequence[str | os.PathLike[str]],
        *,
        rescan_seconds: float | None,
        on_job: Callable[[], None],
    ) -> None:
        self._services, self._jobs, self._on_job = services, jobs, on_job
        services.collection.remember_folders(paths)
        # Single files, and drives that are not plugged in yet.
        self._other_paths = sorted({*map(canonical, paths)} - {*services.collection.folders()})
        self._rescan_seconds = rescan_seconds
        self._opened: deque[int] = deque(maxlen=_OPENED_KEPT)
        self._opened_job: BackgroundJob | None = None
        self._lock, self._stop = threading.Lock(), threading.Event()
        if waiting := services.collection.waiting_uploads():
            self.add_uploads(waiting, skip_removed=True)

    def start(self) -> None:
        collection = self._services.collection
        for folder in collection.folders():
            if not os.path.exists(folder):  # noqa: PTH110 (pathlib's raises on a share that has gone away)
                _log.warning(
                    "%s is not there. If it has gone for good: humseek folders --drop FOLDER", folder
                )
        if self._other_paths or collection.folders() or collection.count():
            self.rescan()
        else:
            _log.info("There is no music yet. Drop some on the page, or name a folder: humseek serve ~/Music")
        if self._rescan_seconds is not None:
            unplugged = [path for path in self._other_paths if not os.path.exists(path)]  # noqa: PTH110
            watcher = Watcher(lambda: [*collection.folders(), *unplugged], self._follow, self._stop)
            watcher.start(self._rescan_seconds)

    def close(self) -> None:
        self._stop.set()

    def rescan(self) -> BackgroundJob:
        def work(job: BackgroundJob) -> dict[str, Any]:
            def on_listing(progress: Progress) -> None:
                job.detail = f"listing {progress.files_done:,} of {progress.files_total:,}"

            report = self._services.indexing.rescan(
                self._other_paths, on_listing=on_listing, on_progress=_logging_too(job), cancel=job.cancel
            )
            return _logged(report)

        with self._lock:
            queued = (job for job in self._jobs.all() if job.kind == JobKind.INDEX and job.state == "queued")
            return next(queued, None) or self._start(JobKind.INDEX, work)

    def add_uploads(
        self,
        paths: Sequence[os.PathLike[str]],
        refused: Sequence[Failure] = (),
        *,
        skip_removed: bool = False,
    ) -> BackgroundJob:
        def work(job: BackgroundJob) -> dict[str, Any]:
            report = self._services.indexing.index(
                paths,
                background=len(paths) > _AWAITED_SONGS,
                skip_removed=skip_removed,
                on_progress=job.follow,
                cancel=job.cancel,
            )
            return _logged(replace(report, failed=(*refused, *report.failed)))

        return self._start(JobKind.UPLOAD, work)

    def restore(self, song: RemovedSong) -> BackgroundJob:
        def work(job: BackgroundJob) -> dict[str, Any]:
            folders = [*self._services.collection.folders(), *self._other_paths]
            report = self._services.indexing.restore(song, folders, on_progress=job.follow, cancel=job.cancel)
            return report.to_json()

        return self._start(JobKind.UPLOAD, work)

    def hurry(self, song_id: int) -> BackgroundJob | None:
        """Puts a song that is waiting for its analysis before all others. The latest to be opened is next."""
        if not self._services.collection.is_waiting(song_id):
            return None
        with self._lock:
            if song_id not in self._opened:
                self._opened.append(song_id)
            if self._opened_job is None or self._opened_job.ended is not None:
                self._opened_job = self._jobs.start(JobKind.OPENED, self._analyse_opened)
            return self._opened_job

    def await_analysis(self, song_id: int) -> None:
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        if job := self.hurry(song_id):
            while song_id in self._opened and job.ended is None and time.monotonic() < deadline:
                check_cancelled()
                time.sleep(0.1)

    def _analyse_opened(self, job: BackgroundJob) -> None:
        while True:
            with self._lock:
                if not self._opened:
                    self._opened_job = None
                    return
                song_id = self._opened[-1]
            try:
                self._services.indexing.analyse_waiting(song_id, on_progress=job.follow, cancel=job.cancel)
            finally:
                with self._lock:
                    if song_id in self._opened:
                        self._opened.remove(song_id)
            job.advance(1)

    def _follow(self, folders: Sequence[str]) -> None:
        # A rescan that has just begun goes first, so that its report tells what changed.
        while any(
            job.kind == JobKind.INDEX and job.state == "running" and not job.detail
            for job in self._jobs.all()
        ):
            time.sleep(0.1)
        report = self._services.indexing.list_songs(folders, cancel=self._stop)
        if report.moved or report.updated:
            _log.info("Followed the folders: %d moved, %d updated.", report.moved, report.updated)
        if report.added and not self._stop.is_set():
            self.rescan()

    def _start(self, kind: JobKind, work: Callable[[BackgroundJob], dict[str, Any]]) -> BackgroundJob:
        job = self._jobs.start(kind, work)
        self._on_job()
        return job


def _logging_too(job: BackgroundJob) -> OnProgress:
    due = time.monotonic() + _PROGRESS_LOG_SECONDS / 10

    def follow(progress: Progress) -> None:
        nonlocal due
        job.follow(progress)
        if time.monotonic() > due:
            due = time.monotonic() + _PROGRESS_LOG_SECONDS
            _log.info("Indexing %s", progress)

    return follow


def _logged(report: IndexReport) -> dict[str, Any]:
    for failure in report.failed:
        _log.warning("Failed: %s: %s", failure.path, failure.reason)
    if not report.cancelled:
        _log.info("Indexed: %s.", report.summary or "no music was found")
    return report.to_json()
