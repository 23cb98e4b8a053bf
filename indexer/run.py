"""Brings the library up to date with some folders. Workers read and analyse; only this thread writes.

Each song is stored in one transaction as soon as it is done, so a run can end at any moment and the
next one goes on from there.
"""

import os
import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from os.path import exists
from pathlib import Path
from typing import Any

from ..audio.errors import HumseekError, UnreadableAudio
from ..audio.source import Unreachable
from ..db import Failure, FileRow, Record, SongRow
from ..db.rows import DAMAGED, MIDI_METHOD
from ..db.store import Store
from .absences import missing_songs, note_absences
from .analyse import analyse, current_version
from .cluster import ClusterPool
from .identify import Identity, identify
from .pool import Job, LocalPool, Pool
from .progress import Meter, OnProgress
from .report import IndexReport, reason_for
from .scan import MusicFile, Scan, scan

_TICK_SECONDS = 0.2
# Libraries from humseek 0.1 hold a worker's hang or crash as if it were a fault in the file.
_WORKER_REASONS = ("the decoder hung on it", "the decoder crashed on it")


@dataclass(frozen=True)
class Options:
    """With no `method`, new songs get the default and the others keep theirs."""

    method: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    redo: bool = False
    prune: bool = False
    background: bool = False


@dataclass(frozen=True)
class _Candidate:
    """A file to analyse, as a new song or in the place of `replacing`'s analysis."""

    file: MusicFile
    identity: Identity
    replacing: SongRow | None = None


def index(
    store: Store,
    paths: Sequence[str | os.PathLike[str]],
    options: Options,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> IndexReport:
    return _Run(store, scan(paths), options, on_progress).finish(cancel or threading.Event())


class _Run:
    def __init__(self, store: Store, found: Scan, options: Options, on_progress: OnProgress | None) -> None:
        self._store, self._options = store, options
        self._counts: Counter[str] = Counter()
        self._failed: list[Failure] = list(found.unreadable)
        self._warnings: list[Failure] = []
        self._outdated: set[int] = set()

        known = store.catalogue.files()
        self._roots = found.roots
        self._failed += note_absences(store, found, known)
        self._to_identify = deque(self._needing_work(found, known))
        # Known paths whose content may now be another song's.
        self._in_doubt = {file.path for file in self._to_identify if file.path in known}
        self._overwritten: list[_Candidate] = []
        self._to_analyse: deque[_Candidate] = deque()
        # By fingerprint, the further copies of each song that is being analysed.
        self._copies: dict[str, list[_Candidate]] = {}
        self._identifying: dict[Future[Any], MusicFile] = {}
        self._analysing: dict[Future[Any], _Candidate] = {}
        self._meter = Meter(self._to_identify, on_progress)

    def finish(self, cancel: threading.Event) -> IndexReport:
        with ExitStack() as stack:
            local = LocalPool(self._options.jobs, background=self._options.background)
            readers = analysers = stack.enter_context(closing(local))
            if self._options.scheduler:
                analysers = stack.enter_context(closing(ClusterPool(self._options.scheduler)))
            self._meter.report()
            while not cancel.is_set() and self._submit(readers, analysers):
                done, _ = wait([*self._identifying, *self._analysing], _TICK_SECONDS, FIRST_COMPLETED)
                for future in done:
                    self._collect(future)
                self._meter.report()
        missing = [song.song_id for song in missing_songs(self._store, self._roots)]
        # After a cancelled run, a song that looks missing may only have moved.
        prune = self._options.prune and bool(missing) and not cancel.is_set()
        if prune:
            self._store.catalogue.remove_songs(missing)
        self._counts["pruned" if prune else "missing"] = len(missing)
        return IndexReport(
            **self._counts,
            failed=tuple(sorted(self._failed, key=lambda failure: failure.path)),
            warnings=tuple(sorted(self._warnings, key=lambda warning: warning.path)),
            outdated=len(self._outdated),
            cancelled=cancel.is_set(),
        )

    def _needing_work(self, found: Scan, known: dict[str, FileRow]) -> list[MusicFile]:
        failures = self._store.failures.stamps()
        songs = self._store.songs.by_id({known[path].song_id for path in found.files if path in known})
        needing = []
        for path, file in found.files.items():
            song = songs.get(known[path].song_id) if path in known else None
            failed_stamp, reason = failures.get(path, (None, None))
            may_pass = failed_stamp != file.stamp or (reason or "").startswith(_WORKER_REASONS)
            if reason and not may_pass and not self._options.redo:
                self._failed.append(Failure(path, reason))
            elif song and known[path].stamp == file.stamp and not reason and not self._needs_analysis(song):
                self._counts["unchanged"] += 1
            else:
                needing.append(file)
        # Ending on the small files keeps every core busy to the last.
        return needing[:-64] + sorted(needing[-64:], key=lambda file: -file.size)

    def _needs_analysis(self, song: SongRow) -> bool:
        wanted = self._options.method
        if song.method_version == DAMAGED or (wanted and song.method not in (wanted, MIDI_METHOD)):
            return True
        if song.method_version == current_version(song.method):
            return False
        if not self._options.redo:
            self._outdated.add(song.song_id)
        return self._options.redo

    def _submit(self, readers: Pool, analysers: Pool) -> bool:
        """Keeps a bounded number of files in flight. False when there is nothing left to do."""
        if not self._to_identify and not self._identifying:
            self._settle_overwritten()
        room = analysers.capacity
        while self._to_analyse and len(self._analysing) < room:
            candidate = self._to_analyse.popleft()
            file, replacing = candidate.file, candidate.replacing
            kept_method = replacing.method if replacing and replacing.method != MIDI_METHOD else None
            job = Job(analyse, Path(file.path), options={"method": self._options.method or kept_method})
            follow = self._meter.follow(file, candidate.identity.rough_seconds)
            self._analysing[analysers.submit(job, follow)] = candidate
        while self._to_identify and len(self._identifying) + len(self._to_analyse) < room:
            file = self._to_identify.popleft()
            job = Job(identify, Path(file.path), options={"sidecars": file.sidecars})
            self._identifying[readers.submit(job, lambda seconds: None)] = file
        return bool(self._identifying or self._analysing)

    def _collect(self, future: Future[Any]) -> None:
        then: Callable[[Any], None]
        if future in self._identifying:
            files = [self._identifying.pop(future)]
            then = partial(self._identified, files[0])
        else:
            candidate = self._analysing.pop(future)
            copies = self._copies.pop(candidate.identity.fingerprint)
            files = [one.file for one in (candidate, *copies)]
            then = partial(self._analysed, candidate, copies)
        try:
            result = future.result()
        except HumseekError as error:
            for file in files:
                self._fail(file, error)
        else:
            then(result)

    def _identified(self, file: MusicFile, identity: Identity) -> None:
        self._warnings += [Failure(file.path, warning) for warning in identity.warnings]
        song = self._store.songs.with_fingerprint(identity.fingerprint)
        if song is None and file.path in self._in_doubt:
            self._overwritten.append(_Candidate(file, identity))
        elif song is None:
            self._queue(_Candidate(file, identity))
        else:
            outcome = self._link(song.song_id, _Candidate(file, identity))
            if self._needs_analysis(song):
                self._queue(_Candidate(file, identity, song))
            else:
                self._done(file, outcome)

    def _settle_overwritten(self) -> None:
        """New content at a known path takes over that song, unless the old content is still somewhere.

        That is only known once every file has been identified.
        """
        taken: set[int] = set()
        for candidate in self._overwritten:
            song = self._store.songs.at_path(candidate.file.path)
            copies = self._store.catalogue.copies(song.song_id) if song else []
            if song and song.song_id not in taken and all(map(self._has_left, copies)):
                taken.add(song.song_id)
                candidate = replace(candidate, replacing=song)
            self._queue(candidate)
        self._overwritten.clear()

    def _queue(self, candidate: _Candidate) -> None:
        if (copies := self._copies.get(candidate.identity.fingerprint)) is not None:
            copies.append(candidate)
        else:
            self._copies[candidate.identity.fingerprint] = []
            self._to_analyse.append(candidate)

    def _analysed(self, candidate: _Candidate, copies: list[_Candidate], record: Record) -> None:
        file, identity, replacing = candidate.file, candidate.identity, candidate.replacing
        song_id = self._store.catalogue.save_song(
            file.path,
            file.stamp,
            identity.fingerprint,
            identity.description,
            record,
            replacing=replacing and replacing.song_id,
        )
        self._in_doubt.discard(file.path)
        if record.warning:
            self._warnings.append(Failure(file.path, record.warning))
        self._done(file, "updated" if replacing else "added")
        for copy in copies:
            self._done(copy.file, self._link(song_id, copy))

    def _link(self, song_id: int, candidate: _Candidate) -> str:
        """Notes that the file holds a song that the library has, and says how to count that."""
        file = candidate.file
        copies = self._store.catalogue.copies(song_id)
        gone = [] if file.path in copies else [path for path in copies if self._has_left(path)]
        changed = self._store.catalogue.link_file(
            song_id, file.path, file.stamp, candidate.identity.description, gone=gone
        )
        self._in_doubt.difference_update([file.path, *gone])
        return "moved" if gone or not copies else "updated" if changed else "unchanged"

    def _has_left(self, path: str) -> bool:
        return path in self._in_doubt or not exists(path)

    def _fail(self, file: MusicFile, error: HumseekError) -> None:
        failure = Failure(file.path, reason_for(error))
        self._failed.append(failure)
        # Only a fault in the file itself is sure to last until the file changes. A hang or a crash may be
        # a sleeping disk's or a broken installation's.
        lasting = isinstance(error, UnreadableAudio) and not isinstance(error, Unreachable)
        self._store.failures.save(failure, file.stamp if lasting else "")
        self._meter.finish(file)

    def _done(self, file: MusicFile, outcome: str) -> None:
        self._counts[outcome] += 1
        self._meter.finish(file)
