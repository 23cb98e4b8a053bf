"""What the routes share while the server runs."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flask import current_app

from ...base.files import remove_partials, scratch_folder
from ...db import Failure
from ...db.rows import RemovedSong
from ...indexer.report import IndexReport
from ..library import Library, services_of
from ..library.services import Services
from .jobs import BackgroundJob, JobKind, Jobs
from .renditions import Renditions
from .transcriber import Transcriber, TranscriptionSettings

if TYPE_CHECKING:
    from ...editing.harmony.duet import Duet

# Each holds three copies of its passage.
_DUETS_KEPT = 4
# Whoever uploads this few songs is waiting for them, so they do not give way to other programs.
_AWAITED_SONGS = 3


class Studio:
    """`folders` are those that the server was started with; no request can name others."""

    def __init__(
        self,
        library: Library,
        folders: Sequence[Path] = (),
        *,
        example_hum: Path | None = None,
        on_indexed: Callable[[IndexReport], None] = lambda report: None,
        transcription: TranscriptionSettings | None = None,
    ) -> None:
        self.library, self.folders, self.example_hum = library, folders, example_hum
        self._on_indexed = on_indexed
        for upload in library.directory.glob("uploads/*"):
            remove_partials(upload)
        self._clean_up = ExitStack()
        scratch = self._clean_up.enter_context(scratch_folder())
        self.jobs = Jobs(scratch)
        self.transcriber = Transcriber(library, self.jobs, transcription or TranscriptionSettings())
        self.renditions = Renditions(scratch)
        self.duets: deque[tuple[str, Duet]] = deque(maxlen=_DUETS_KEPT)
        if waiting := services_of(library).collection.waiting_uploads():
            self.index(JobKind.UPLOAD, waiting, skip_removed=True)

    def close(self) -> None:
        self.jobs.close()
        self._clean_up.close()

    def index_folders(self) -> BackgroundJob:
        """With no folders, looks again at every file that the library knows."""
        waiting = (job for job in self.jobs.all() if job.kind == JobKind.INDEX and job.state == "queued")
        return next(waiting, None) or self.index(JobKind.INDEX, self.folders or None, skip_removed=True)

    def index(
        self,
        kind: JobKind,
        paths: Sequence[Path] | None,
        *,
        refused: Sequence[Failure] = (),
        skip_removed: bool = False,
    ) -> BackgroundJob:
        def work(job: BackgroundJob) -> dict[str, Any]:
            background = kind == JobKind.INDEX or len(paths or ()) > _AWAITED_SONGS
            report = self.library.index(
                paths,
                background=background,
                skip_removed=skip_removed,
                on_progress=job.follow,
                cancel=job.cancel,
            )
            report = replace(report, failed=(*refused, *report.failed))
            self._on_indexed(report)
            return report.to_json()

        job = self.jobs.start(kind, work)
        self.transcriber.follow_indexing()
        return job

    def restore(self, song: RemovedSong) -> BackgroundJob:
        def work(job: BackgroundJob) -> dict[str, Any]:
            indexing = services_of(self.library).indexing
            return indexing.restore(song, self.folders, on_progress=job.follow, cancel=job.cancel).to_json()

        job = self.jobs.start(JobKind.UPLOAD, work)
        self.transcriber.follow_indexing()
        return job


def studio() -> Studio:
    return current_app.extensions["humseek"]


def library() -> Library:
    return studio().library


def services() -> Services:
    return services_of(library())
