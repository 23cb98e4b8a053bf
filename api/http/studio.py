"""What the routes share while the server runs."""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from flask import current_app, request
from werkzeug.http import parse_set_header

from ...base.files import remove_partials, scratch_folder
from ..library import Library, services_of
from ..library.services import Services
from .jobs import Jobs
from .renditions import Renditions
from .transcriber import Transcriber, TranscriptionSettings
from .upkeep import Upkeep

if TYPE_CHECKING:
    from ...editing.harmony.duet import Duet

# Each holds three copies of its passage.
_DUETS_KEPT = 4


class Studio:
    """`paths` and `rescan_seconds` are those of `Upkeep`."""

    def __init__(
        self,
        library: Library,
        paths: Sequence[str | os.PathLike[str]] = (),
        *,
        rescan_seconds: float | None = None,
        example_hum: Path | None = None,
        transcription: TranscriptionSettings | None = None,
    ) -> None:
        self.library, self.example_hum = library, example_hum
        for upload in library.directory.glob("uploads/*"):
            remove_partials(upload)
        self._clean_up = ExitStack()
        scratch = self._clean_up.enter_context(scratch_folder())
        self.jobs = Jobs(scratch)
        self.transcriber = Transcriber(library, self.jobs, transcription or TranscriptionSettings())
        self.renditions = Renditions(scratch)
        self.duets: deque[tuple[str, Duet]] = deque(maxlen=_DUETS_KEPT)
        self.upkeep = Upkeep(
            services_of(library),
            self.jobs,
            paths,
            rescan_seconds=rescan_seconds,
            on_job=self.transcriber.follow_indexing,
        )

    def close(self) -> None:
        self.upkeep.close()
        self.jobs.close()
        self._clean_up.close()


def studio() -> Studio:
    return current_app.extensions["humseek"]


def await_analysis(song_id: int) -> None:
    """For a route that reads it. A list of matches says not to wait, or it would put them all in front."""
    if "wait=0" not in parse_set_header(request.headers.get("Prefer")):
        studio().upkeep.await_analysis(song_id)


def services() -> Services:
    return services_of(studio().library)
