"""Hears the words of the library's songs, with the indexer's workers."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeGuard

from ...analysis.transcription.languages import language_code
from ...analysis.voice.methods import peak_bytes
from ...analysis.voice.vocal_stem import Separator
from ...base.cancellation import Cancelled, cancellable
from ...base.errors import NotFound
from ...base.machine import usable_cores
from ...base.pool import Job, default_jobs
from ...db import Failure, SongRow
from ...db.rows import MIDI_METHOD, Transcript
from ...db.store import Store
from ...indexer.batch import TYPICAL_BYTES_PER_SECOND, run_jobs
from ...indexer.pool_choice import open_pool
from ...indexer.progress import OnProgress, Progress
from ...indexer.report import TranscriptionReport
from ...indexer.scan import MusicFile
from ...indexer.stem_jobs import for_a_job
from ...indexer.stored_singing import stored_singing
from ...indexer.transcription_jobs import transcribe
from .collection import Collection
from .exporting.batch_inputs import as_stored
from .indexing import Indexing
from .separations import Separations
from .sources import SongRef, SongSources, is_id
from .whisper_models import ModelName, OnMessage, WhisperModels


@dataclass(frozen=True)
class Options:
    """`Library.transcribe` says what they mean. No song is begun while `must_wait` says so."""

    model: ModelName = None
    language: str | None = None
    redo: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    background: bool = False
    on_progress: OnProgress | None = None
    on_message: OnMessage = None
    must_wait: Callable[[], bool] = lambda: False


@dataclass
class _Tally:
    transcribed: int = 0
    instrumental: int = 0
    unchanged: int = 0
    failed: list[Failure] = field(default_factory=list)


@dataclass
class Transcribing:
    _store: Store
    _sources: SongSources
    _collection: Collection
    _indexing: Indexing
    _separations: Separations
    _models: WhisperModels

    def transcribe(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        *,
        cancel: threading.Event | None = None,
        **settings: Any,
    ) -> TranscriptionReport:
        """`settings` are the fields of `Options`."""
        tally, is_cancelled = _Tally(), True
        with suppress(Cancelled), cancellable(cancel.is_set) if cancel else nullcontext():
            self._run(songs, Options(**settings), tally)
            is_cancelled = False
        counts = (tally.transcribed, tally.instrumental, tally.unchanged)
        return TranscriptionReport(*counts, tuple(tally.failed), is_cancelled)

    def _run(self, songs: SongRef | Iterable[SongRef] | None, options: Options, tally: _Tally) -> None:
        language = options.language and language_code(options.language)
        model = self._models.for_songs(options.model, is_needed_here=not options.scheduler)
        fingerprints = self._chosen(songs, options, tally)
        files = self._files(fingerprints, tally)
        if not files:
            return
        if options.scheduler:
            self._models.announce_to_cluster(model, options.on_message)
        else:
            report = options.on_progress or (lambda progress: None)
            self._models.prepare(
                model,
                language,
                on_message=options.on_message,
                on_progress=lambda fraction: report(
                    Progress(0, len(files), fraction, None, str(model.folder))
                ),
            )
        stems = {song_id: self._separations.stem(song_id) for song_id in files.values()}
        job_bytes = model.peak_bytes + peak_bytes(
            one.method for one in stems.values() if isinstance(one, Separator)
        )
        pool = open_pool(options.jobs, options.scheduler, peak_bytes=job_bytes, background=options.background)
        # Cores that get no song of their own help with the others.
        threads = usable_cores() // min(default_jobs(job_bytes), len(files))
        if options.jobs or options.scheduler:
            threads = 1

        def store(file: MusicFile, transcript: Transcript) -> None:
            song_id = files[file]
            if self._store.transcripts.save(song_id, fingerprints[song_id], transcript):
                tally.transcribed += bool(transcript.lines)
                tally.instrumental += not transcript.lines

        settings = {"model": model, "language": language, "threads": threads}
        jobs = [
            (
                file,
                Job(
                    transcribe,
                    file.source,
                    (),
                    settings,
                    {
                        "singing": partial(stored_singing, self._store.directory, song_id),
                        "stem": partial(for_a_job, stems[song_id], options.scheduler),
                    },
                ),
            )
            for file, song_id in files.items()
        ]
        tally.failed += run_jobs(
            pool, jobs, on_done=store, on_progress=options.on_progress, must_wait=options.must_wait
        )

    def _chosen(
        self, songs: SongRef | Iterable[SongRef] | None, options: Options, tally: _Tally
    ) -> dict[int, str]:
        """The fingerprints of the songs to hear, by their ids."""
        transcripts = self._store.transcripts
        if songs is None:
            due = transcripts.due(redo=options.redo)
            tally.unchanged = self._store.songs.count() - len(due)
            return due
        named = [songs] if isinstance(songs, str) or not isinstance(songs, Iterable) else list(songs)
        rows = self._rows(named, options, tally)
        due = transcripts.due()
        if options.redo:
            recordings = (row.song_id for row in rows if row.method != MIDI_METHOD)
            due = {song_id: self._store.songs.fingerprint(song_id) for song_id in recordings}
        chosen = {row.song_id: fingerprint for row in rows if (fingerprint := due.get(row.song_id))}
        tally.unchanged = len(rows) - len(chosen)
        return chosen

    def _rows(self, named: Sequence[SongRef], options: Options, tally: _Tally) -> list[SongRow]:
        """Files and folders are indexed first, since what is heard has to be kept with a song."""
        paths = [song for song in named if _is_path(song)]
        others = (song for song in named if song not in paths)
        waiting = [row.path for row in map(self._row_or_none, others) if row and not row.analysed]
        if paths or waiting:
            report = self._indexing.index(
                [*paths, *waiting],
                jobs=options.jobs,
                scheduler=options.scheduler,
                background=options.background,
                on_progress=options.on_progress,
            )
            tally.failed += report.failed
        ids: list[int] = []
        for song in named:
            try:
                ids += (found.song_id for found in self._collection.songs_meant(song))
            except NotFound as error:
                if song not in paths or not tally.failed:  # Otherwise indexing has said why.
                    tally.failed.append(Failure(str(getattr(song, "path", song)), str(error)))
        split_albums = self._store.songs.split_album_ids()
        return [row for row in self._store.songs.by_id(ids).values() if row.song_id not in split_albums]

    def _row_or_none(self, song: SongRef) -> SongRow | None:
        with suppress(NotFound):
            return self._sources.row(song)

    def _files(self, song_ids: Iterable[int], tally: _Tally) -> dict[MusicFile, int]:
        """Progress goes by a file's size, which is here in proportion to the song's length."""
        song_ids = list(song_ids)
        rows = self._store.songs.by_id(song_ids)
        files = {}
        for row in (rows[song_id] for song_id in song_ids if song_id in rows):
            try:
                path = self._sources.path(row.song_id)
            except NotFound:
                tally.failed.append(
                    Failure(row.path, "missing; plug its drive in, or index it where it is now")
                )
                continue
            file = MusicFile(str(path), round(row.seconds * TYPICAL_BYTES_PER_SECOND), stamp="")
            files[as_stored(file, row)] = row.song_id
        return files


def _is_path(song: SongRef) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(song, os.PathLike) or (isinstance(song, str) and bool(song) and not is_id(song))
