"""Brings the library up to date with some folders. Workers read and analyse; only this thread writes.

Each song is stored in one transaction as soon as it is done, so a run can end at any moment and the
next one goes on from there.
"""

import os
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

from ..analysis.voice.methods import peak_bytes
from ..audio.source import Unreachable
from ..base.cancellation import Cancelled, cancellable
from ..base.errors import HumseekError, UnreadableAudio
from ..base.job_loop import JobLoop
from ..base.pool import Job, Pool
from ..db import Failure
from ..db.migrations.first_release import convert_song
from ..db.rows import MIDI_METHOD
from ..db.store import Store
from .absences import missing_songs, note_absences
from .analyse import analyse
from .changes import Changes, Options
from .identify import Identity, identify
from .own_outputs import OwnOutputs
from .placement import Candidate, Placement
from .pool_choice import open_pool
from .progress import Meter, OnProgress
from .report import IndexReport, Tally, reason_for
from .scan import MusicFile, scan


def index(
    store: Store,
    paths: Sequence[str | os.PathLike[str]],
    options: Options,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> IndexReport:
    return _Run(store, paths, options, on_progress).finish(cancel or threading.Event())


class _Run:
    def __init__(
        self,
        store: Store,
        paths: Sequence[str | os.PathLike[str]],
        options: Options,
        on_progress: OnProgress | None,
    ) -> None:
        self._store, self._options = store, options
        found = scan(paths, unwanted=OwnOutputs(store))
        known = store.catalogue.files()
        self._roots = found.roots
        self._tally = Tally([*found.unreadable, *note_absences(store, found, known)], found.passed_over)
        changes = Changes(store, known, options, self._tally)
        self._to_identify = deque(changes.files_to_read(found))
        self._meter = Meter(self._to_identify, on_progress)
        self._placement = Placement(
            store,
            known,
            self._to_identify,
            options,
            self._tally,
            needs_analysis=changes.needs_analysis,
            on_placed=self._meter.finish,
        )
        self._loop = JobLoop()

    def finish(self, cancel: threading.Event) -> IndexReport:
        options = self._options
        pool = partial(open_pool, options.jobs, peak_bytes=self._peak_bytes(), background=options.background)
        with suppress(Cancelled), cancellable(cancel.is_set), ExitStack() as stack:
            readers = analysers = stack.enter_context(closing(pool(None)))
            if options.scheduler:
                analysers = stack.enter_context(closing(pool(options.scheduler)))
            self._loop.run(partial(self._start_more, readers, analysers), on_tick=self._meter.report)
        missing = [song.song_id for song in missing_songs(self._store, self._roots)]
        # After a cancelled run, a song that looks missing may only have moved.
        prune = options.prune and bool(missing) and not cancel.is_set()
        if prune:
            self._store.catalogue.remove_songs(missing)
        self._tally.counts["pruned" if prune else "missing"] = len(missing)
        return self._tally.report(cancelled=cancel.is_set())

    def _peak_bytes(self) -> float:
        if self._options.method:
            return peak_bytes([self._options.method])
        return peak_bytes(row.method for row in (self._store.songs.all() if self._options.redo else ()))

    def _start_more(self, readers: Pool, analysers: Pool) -> bool:
        """Keeps a bounded number of files in flight, and says whether any are still waiting."""

        def running(function: object) -> int:
            return sum(job.function is function for job in self._loop.running)

        if not self._to_identify and not running(identify):
            self._placement.settle_replacements()
        to_analyse = self._placement.to_analyse
        while to_analyse and running(analyse) < analysers.capacity:
            self._start_analysing(analysers, to_analyse.popleft())
        while self._to_identify and running(identify) + len(to_analyse) < analysers.capacity:
            self._start_identifying(readers, self._to_identify.popleft())
        return bool(to_analyse or self._to_identify)

    def _start_identifying(self, pool: Pool, file: MusicFile) -> None:
        self._loop.start(
            pool,
            Job(identify, Path(file.path), options={"sidecars": file.sidecars, "is_alone": file.is_alone}),
            on_progress=lambda seconds: None,
            on_done=partial(self._identified, file),
            on_error=partial(self._fail, [file]),
        )

    def _start_analysing(self, pool: Pool, candidate: Candidate) -> None:
        file, replacing = candidate.file, candidate.replacing
        kept_method = replacing.method if replacing and replacing.method != MIDI_METHOD else None
        self._loop.start(
            pool,
            Job(analyse, file.source, options={"method": self._options.method or kept_method}),
            on_progress=self._meter.follow(file, candidate.identity.rough_seconds),
            on_done=partial(self._placement.store_analysed, candidate),
            on_error=lambda error: self._fail(self._placement.give_up(candidate), error),
        )

    def _identified(self, file: MusicFile, whole: Identity) -> None:
        self._tally.warnings += [Failure(file.path, warning) for warning in whole.warnings]
        convert_song(self._store.database, Path(file.path), whole.fingerprint)
        candidates = self._placement.songs_in(file, whole)
        self._meter.split(file, (candidate.file for candidate in candidates))
        for candidate in candidates:
            self._placement.place(candidate)

    def _fail(self, files: Sequence[MusicFile], error: HumseekError) -> None:
        # Only a fault in the file itself is sure to last until the file changes. A hang or a crash may be
        # a sleeping disk's or a broken installation's.
        lasting = isinstance(error, UnreadableAudio) and not isinstance(error, Unreachable)
        for file in files:
            failure = file.failure(reason_for(error))
            self._tally.failed.append(failure)
            # An album's other tracks may be waiting for the next run.
            self._store.failures.save(failure, file.stamp if lasting and not file.track else "")
            self._meter.finish(file)
