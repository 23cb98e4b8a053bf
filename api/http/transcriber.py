"""Transcription as jobs, which give way to indexing and to searches."""

import logging
import time
from dataclasses import dataclass
from typing import Any

from ...base.errors import HumseekError
from ..library import Library, services_of
from .jobs import BackgroundJob, JobKind, Jobs

_WAIT_SECONDS = 0.2

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TranscriptionSettings:
    """What the server was started with. If it `follows_indexing`, every new song is heard."""

    follows_indexing: bool = False
    model: str | None = None
    language: str | None = None


class Transcriber:
    def __init__(self, library: Library, jobs: Jobs, settings: TranscriptionSettings) -> None:
        self._library, self._jobs, self.settings = library, jobs, settings

    def follow_indexing(self) -> None:
        if self.settings.follows_indexing:
            self.start()

    def start(
        self,
        song_id: int | None = None,
        *,
        model: str | None = None,
        language: str | None = None,
        redo: bool = False,
    ) -> BackgroundJob:
        """For one song, which someone is waiting for, or else for the whole library."""
        is_whole = song_id is None
        if is_whole and not (model or language or redo) and (queued := self._queued()):
            return queued

        def work(job: BackgroundJob) -> dict[str, Any]:
            while is_whole and self._is_indexing():  # So that the songs that are on their way are heard too.
                job.advance(0)
                time.sleep(_WAIT_SECONDS)
            try:
                report = services_of(self._library).transcribing.transcribe(
                    song_id,
                    model=model or self.settings.model,
                    language=language or self.settings.language,
                    redo=redo,
                    background=is_whole,
                    must_wait=lambda: is_whole and self._is_indexing(),
                    on_progress=job.follow,
                    on_message=_log.info,
                )
            except HumseekError as error:
                _log.error("%s", error)
                raise
            for failure in report.failed:
                _log.warning("Failed: %s: %s", failure.path, failure.reason)
            if report.transcribed or report.instrumental:
                _log.info("Heard the words: %s.", report.summary)
            return report.to_json()

        return self._jobs.start(JobKind.TRANSCRIBE if is_whole else JobKind.TRANSCRIBE_SONG, work)

    def _queued(self) -> BackgroundJob | None:
        jobs = self._jobs.all()
        return next((job for job in jobs if job.kind == JobKind.TRANSCRIBE and job.state == "queued"), None)

    def _is_indexing(self) -> bool:
        return any(
            job.kind in (JobKind.INDEX, JobKind.UPLOAD) and job.ended is None for job in self._jobs.all()
        )
