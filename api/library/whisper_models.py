"""Chooses which Whisper to use, and fetches it when someone has asked for what needs it."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

from ...analysis.transcription.models import (
    DEFAULT_MODEL,
    DOWNLOAD_MEGABYTES,
    Model,
    is_extra_installed,
    models_folder,
)
from ...base.cancellation import check_cancelled
from ...base.errors import HumseekError
from ...base.extras import missing_extra
from ...base.files import remove_partials
from ...base.worker import Worker
from ...db.sound_index import SoundIndex
from ...db.transcripts import Transcripts
from ...indexer.transcription_jobs import prepare_model

ModelName = str | os.PathLike[str] | None
OnMessage = Callable[[str], None] | None

# Someone is waiting, and `base` hears a solo voice nearly as well as `small` in a third of the time.
_FOR_QUERIES = ("base", "small", "tiny")


class WhisperModels:
    def __init__(self, transcripts: Transcripts, sounds: SoundIndex) -> None:
        self._transcripts = transcripts
        self._sounds = sounds
        remove_partials(models_folder())

    def for_songs(self, name: ModelName = None, *, is_needed_here: bool = True) -> Model:
        """If none is named, the one that this library last used, else the default."""
        if is_needed_here:
            _require_extra()
        if name is not None:
            return Model.named(name)
        return _first_ready(*self._last_used()) or Model(DEFAULT_MODEL)

    def on_disk_for_queries(self) -> Model | None:
        return _first_ready(*map(Model, _FOR_QUERIES), *self._last_used()) if is_extra_installed() else None

    def can_hear_queries(self) -> bool:
        """Whether sung words count by default: a Whisper is on disk, and some song has lyrics."""
        return self.for_queries(None) is not None

    def for_queries(
        self, words: bool | None, name: ModelName = None, on_message: OnMessage = None
    ) -> Model | None:
        """One that is ready, or None if the words are not to count. Only `words=True` may download it."""
        if words is False:
            return None
        if words or name is not None:
            _require_extra()
        model = self.on_disk_for_queries() if name is None else Model.named(name)
        if not words:
            return model if model and model.is_ready and self._sounds.song_count() else None
        if not self._sounds.song_count():
            (on_message or warnings.warn)(
                "No song has lyrics, so words cannot count; try `humseek transcribe`."
            )
            return None
        model = model or Model(_FOR_QUERIES[0])
        if not model.is_ready:
            self.prepare(model, on_message=on_message)
        return model

    def prepare(
        self,
        model: Model,
        language: str | None = None,
        *,
        on_message: OnMessage = None,
        on_progress: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        """In a process of its own, which can be stopped midway and takes the conversion's memory with it."""
        if megabytes := model.download_megabytes:
            (on_message or warnings.warn)(
                f"Downloading Whisper {model.name} ({megabytes} MB) from huggingface.co, once."
            )

        def follow(fraction: float) -> None:
            check_cancelled()
            on_progress(fraction)

        try:
            with closing(Worker("Whisper")) as worker:
                worker.run(partial(prepare_model, model, language), follow)
        finally:
            remove_partials(models_folder())  # A worker is stopped by killing it.

    def announce_to_cluster(self, model: Model, on_message: OnMessage) -> None:
        if megabytes := DOWNLOAD_MEGABYTES.get(model.name):
            message = f"Each machine that lacks Whisper {model.name} downloads it ({megabytes} MB), once."
            (on_message or warnings.warn)(message)

    def _last_used(self) -> list[Model]:
        with suppress(HumseekError):  # Its folder has gone.
            return [Model.named(name)] if (name := self._transcripts.latest_model()) else []
        return []


def _first_ready(*models: Model) -> Model | None:
    return next((model for model in models if model.is_ready), None)


def _require_extra() -> None:
    if not is_extra_installed():
        raise missing_extra("lyrics")
