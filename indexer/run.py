"""Brings the library up to date with some folders. Workers read and analyse; only this thread writes.

Each song is stored in one transaction as soon as it is done, so a run can end at any moment and the
next one goes on from there.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from ..analysis.voice.methods import DEFAULT_METHOD, demucs_model, peak_bytes
from ..analysis.voice.vocal_stem import Separator
from ..audio.source import Unreachable
from ..base.cancellation import Cancelled, cancellable
from ..base.errors import HumseekError, UnreadableAudio
from ..base.job_loop import JobLoop
from ..base.paths import lineage
from ..base.pool import Job, Pool
from ..db import Failure, FileRow
from ..db.migrations.first_release import convert_song
from ..db.rows import MIDI_METHOD, SUPPLIED_METHOD, Record
from ..db.store import Store
from .absences import missing_songs, note_absences
from .analyse import analyse
from .catching_up import catch_up
from .changes import Changes, Options
from .copying import CopyGuard
from .identify import Identity, identify
from .own_outputs import OwnOutputs
from .placement import Candidate, Placement
from .pool_choice import open_pool
from .progress import Meter, OnProgress
from .report import IndexReport, Tally, reason_for
from .scan import MusicFile, scan
from .stem_choice import StemChoice

# Gives the pool for a scheduler, or for this machine, and for jobs that take so many bytes.
Pools = Callable[[str | None, float], Pool]


def index(
    store: Store,
    paths: Sequence[str | os.PathLike[str]],
    options: Options,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> IndexReport:
    return Run(store, paths, options, on_progress).finish(cancel or threading.Event())


class Run:
    def __init__(
        self,
        store: Store,
        paths: Sequence[str | os.PathLike[str]],
        options: Options,
        on_progress: OnProgress | None,
    ) -> None:
        self._store, self._options = store, options
        own_outputs = OwnOutputs(store)
        found = scan(paths, unwanted=own_outputs)
        self._known = known = store.catalogue.files()
        self._stems = StemChoice(store.stems, found, known, folders=options.stems, unwanted=own_outputs)
        self._roots, self._found, self._on_progress = found.roots, found.files, on_progress
        self._tally = Tally([*found.unreadable, *note_absences(store, found, known)], found.passed_over)
        changes = Changes(store, known, options, self._tally, self._stems)
        to_read = self._wanted(changes.files_to_read(found))
        self._copies = CopyGuard(store.catalogue, known, to_read) if options.waits_for_copies else None
        self._to_identify = deque(sorted(to_read, key=self._seconds_to_wait))
        # The path and stamp of each file that was read in full, and stayed as it was.
        self._read: set[tuple[str, str]] = set()
        self._meter = Meter(self._to_identify, on_progress)
        self._placement = Placement(
            store,
            self._held_before(store.songs.waiting_ids()),
            self._to_identify,
            options,
            self._tally,
            needs_analysis=changes.needs_analysis,
            on_placed=self._meter.finish,
        )
        self._loop = JobLoop()

    def finish(self, cancel: threading.Event) -> IndexReport:
        options = self._options
        with suppress(Cancelled), cancellable(cancel.is_set), ExitStack() as stack:
            stack.callback(self._store.stems.sweep)

            @cache
            def pools(scheduler: str | None, job_bytes: float) -> Pool:
                pool = open_pool(options.jobs, scheduler, peak_bytes=job_bytes, background=options.background)
                return stack.enter_context(closing(pool))

            self._loop.run(partial(self._start_more, pools), on_tick=self._meter.report)
            self._catch_up(pools(None, peak_bytes([])))
        if not cancel.is_set():
            self._store.catalogue.unlist(read=self._read, is_deleted=self._is_deleted)
        missing = [song.song_id for song in missing_songs(self._store, self._roots)]
        # After a cancelled run, a song that looks missing may only have moved.
        prune = options.prune and bool(missing) and not cancel.is_set()
        if prune:
            self._store.catalogue.remove_songs(missing)
        self._tally.counts["pruned" if prune else "missing"] = len(missing)
        return self._tally.report(cancelled=cancel.is_set())

    def _held_before(self, waiting_ids: set[int]) -> dict[str, dict[int, FileRow]]:
        """By the files that are to be read. One that is as it was listed is placed as a new one."""
        return {
            file.path: {
                position: row
                for position, row in self._known[file.path].items()
                if row.song_id not in waiting_ids or row.stamp != file.stamp
            }
            for file in self._to_identify
        }

    def _catch_up(self, pool: Pool) -> None:
        self._tally.warnings += catch_up(self._store, self._found, pool, self._on_progress)

    def _wanted(self, files: list[MusicFile]) -> list[MusicFile]:
        return files

    def _seconds_to_wait(self, file: MusicFile) -> float:
        return self._copies.seconds_to_wait(file) if self._copies else 0

    def _unless_changed(
        self, file: MusicFile, step: Callable[[Any], None], candidate: Candidate | None = None
    ) -> Callable[[Any], None]:
        """What comes of a file that has changed since the scan is dropped, and left to the next scan."""

        def guarded(result: Any) -> None:
            if not (self._copies and self._copies.has_changed(file)):
                step(result)
                return
            for dropped in self._placement.give_up(candidate) if candidate else [file]:
                self._read.discard((dropped.path, dropped.stamp))
                self._tally.warnings.append(
                    dropped.failure("changed while it was indexed; it waits for the next scan")
                )
                self._meter.finish(dropped)

        return guarded

    def _is_deleted(self, missing_path: str) -> bool:
        """A root with no music left may be a drive that is unplugged."""
        roots = lineage(missing_path) & self._roots
        return bool(roots) and roots <= self._folders_with_music

    @cached_property
    def _folders_with_music(self) -> set[str]:
        return set().union(*map(lineage, {*map(os.path.dirname, self._found)}))

    def _start_more(self, pools: Pools) -> bool:
        """Keeps a bounded number of files in flight, and says whether any are still waiting."""

        def running(function: object) -> int:
            return sum(job.function is function for job in self._loop.running)

        if not self._to_identify and not running(identify):
            self._placement.settle_replacements()
        readers = pools(None, peak_bytes([]))
        analysers = pools(self._options.scheduler, peak_bytes([self._options.method or DEFAULT_METHOD]))
        to_analyse = self._placement.to_analyse
        while to_analyse and running(analyse) < analysers.capacity:
            self._start_analysing(pools, to_analyse.popleft())
        while self._to_identify and running(identify) + len(to_analyse) < analysers.capacity:
            if self._seconds_to_wait(self._to_identify[0]):
                break
            self._start_identifying(readers, self._to_identify.popleft())
        return bool(to_analyse or self._to_identify)

    def _start_identifying(self, pool: Pool, file: MusicFile, *, tags_only: bool = False) -> None:
        options = {"sidecars": file.sidecars, "is_alone": file.is_alone, "tags_only": tags_only}
        self._loop.start(
            pool,
            Job(identify, Path(file.path), options=options),
            on_progress=lambda seconds: None,
            on_done=self._unless_changed(file, partial(self._identified, file)),
            on_error=self._unless_changed(file, partial(self._fail, [file])),
        )

    def _start_analysing(self, pools: Pools, candidate: Candidate) -> None:
        file, song, options = candidate.file, candidate.replacing, self._options
        own_method = song.method if song and song.method not in (MIDI_METHOD, SUPPLIED_METHOD) else None
        method = options.method or own_method or DEFAULT_METHOD
        is_same_sound = (
            song is not None and self._store.songs.fingerprint(song.song_id) == candidate.identity.fingerprint
        )
        offered = self._stems.offered(song and song.song_id, file.path, is_same_sound=is_same_sound)
        kept = self._stems.kept(song.song_id) if song and is_same_sound and method == song.method else None
        outputs = [self._store.stems.new_file()] if demucs_model(method) and not kept else []
        separator = Separator(method, options.device, 1 if options.scheduler else options.jobs or 1)

        def store(record: Record) -> None:
            # A new stem may have been written under another name, on another machine.
            if outputs and record.stem and record.stem.revision:
                record = replace(record, stem=replace(record.stem, path=str(outputs[0])))
            self._placement.store_analysed(candidate, record)

        # A song that has stems is heard on this machine, where they are.
        self._loop.start(
            pools(None if offered or kept else options.scheduler, peak_bytes([method] if outputs else [])),
            Job(analyse, file.source, outputs, {"separator": separator, "offered": offered, "kept": kept}),
            on_progress=self._meter.follow(file, candidate.identity.rough_seconds),
            on_done=self._unless_changed(file, store, candidate),
            on_error=self._unless_changed(file, partial(self._fail_analysis, candidate), candidate),
        )

    def _identified(self, file: MusicFile, whole: Identity) -> None:
        self._read.add((file.path, file.stamp))
        self._tally.warnings += [Failure(file.path, warning) for warning in whole.warnings]
        convert_song(self._store.database, Path(file.path), whole.fingerprint)
        candidates = self._placement.songs_in(file, whole)
        self._meter.split(file, (candidate.file for candidate in candidates))
        for candidate in candidates:
            self._placement.place(candidate)

    def _fail_analysis(self, candidate: Candidate, error: HumseekError) -> None:
        self._fail(self._placement.give_up(candidate), error)

    def _fail(self, files: Sequence[MusicFile], error: HumseekError) -> None:
        # Only a fault in the file itself is sure to last until the file changes. A hang or a crash may be
        # a sleeping disk's or a broken installation's.
        lasting = isinstance(error, UnreadableAudio) and not isinstance(error, Unreachable)
        for file in files:
            self._read.add((file.path, file.stamp))
            failure = file.failure(reason_for(error))
            self._tally.failed.append(failure)
            # An album's other tracks may be waiting for the next run.
            self._store.failures.save(failure, file.stamp if lasting and not file.track else "")
            self._meter.finish(file)
