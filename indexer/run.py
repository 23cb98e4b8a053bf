"""Brings the library up to date with some folders. Workers read and analyse; only this thread writes.

Each song is stored in one transaction as soon as it is done, so a run can end at any moment and the
next one goes on from there.
"""

import os
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from os.path import exists
from pathlib import Path
from typing import Any

from ..analysis.methods import peak_bytes
from ..audio.errors import HumseekError, UnreadableAudio
from ..audio.source import Unreachable
from ..db import Failure, FileRow, Record, SongRow
from ..db.rows import DAMAGED, MIDI_METHOD, Copy, Slot
from ..db.store import Store
from .absences import missing_songs, note_absences
from .analyse import analyse, current_version
from .identify import Identity, identify, track_fingerprint
from .pool import Job, Pool
from .pool_choice import open_pool
from .progress import Meter, OnProgress
from .report import IndexReport, reason_for
from .scan import MusicFile, Scan, scan

_TICK_SECONDS = 0.2


@dataclass(frozen=True)
class Options:
    """With no `method`, new songs get the default and the others keep theirs."""

    method: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    redo: bool = False
    prune: bool = False
    background: bool = False
    skip_removed: bool = False


@dataclass(frozen=True)
class _Candidate:
    """A song that was found, to be stored as a new one or in the place of `replacing`'s analysis.

    Its saved work then moves by `later_by_seconds`. `outcome` is how to count it if the analysis is the same.
    """

    file: MusicFile
    identity: Identity
    album: Identity
    replacing: SongRow | None = None
    later_by_seconds: float = 0.0
    outcome: str | None = None

    @property
    def copy(self) -> Copy:
        return Copy(self.file.slot, self.file.stamp, len(self.album.tracks))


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
        self._warnings: list[Failure] = list(found.passed_over)
        self._outdated: set[int] = set()

        known = store.catalogue.files()
        self._roots, self._scanned = found.roots, found.files.keys()
        self._failed += note_absences(store, found, known)
        self._known: defaultdict[str, dict[int, FileRow]] = defaultdict(dict)
        for slot, row in known.items():
            self._known[slot.path][slot.position] = row
        self._to_identify = deque(self._needing_work(found))
        # Known slots whose content may now be another song's.
        self._in_doubt = {Slot(file.path, at) for file in self._to_identify for at in self._known[file.path]}
        self._heirs: list[_Candidate] = []
        self._to_analyse: deque[_Candidate] = deque()
        # By fingerprint, the further copies of each song that is being analysed.
        self._copies: dict[str, list[_Candidate]] = {}
        self._identifying: dict[Future[Any], MusicFile] = {}
        self._analysing: dict[Future[Any], _Candidate] = {}
        self._meter = Meter(self._to_identify, on_progress)

    def finish(self, cancel: threading.Event) -> IndexReport:
        with ExitStack() as stack:
            options = self._options
            pool = partial(
                open_pool, options.jobs, peak_bytes=self._peak_bytes(), background=options.background
            )
            readers = analysers = stack.enter_context(closing(pool(None)))
            if options.scheduler:
                analysers = stack.enter_context(closing(pool(options.scheduler)))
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

    def _peak_bytes(self) -> float:
        if self._options.method:
            return peak_bytes([self._options.method])
        return peak_bytes(row.method for row in (self._store.songs.all() if self._options.redo else ()))

    def _needing_work(self, found: Scan) -> list[MusicFile]:
        failures = self._store.failures.stamps()
        songs = self._store.songs.by_id(
            {row.song_id for path in found.files for row in self._known[path].values()}
        )
        needing = []
        for path, file in found.files.items():
            rows = self._known[path]
            failed_stamp, reason = failures.get(path, (None, None))
            stale = [row for row in rows.values() if self._needs_analysis(songs.get(row.song_id))]
            if reason and failed_stamp == file.stamp and not self._options.redo:
                self._failed.append(Failure(path, reason))
            elif _is_up_to_date(file, rows) and not reason and not stale:
                self._counts["unchanged"] += len(rows)
            else:
                needing.append(file)
        # Ending on the small files keeps every core busy to the last.
        return needing[:-64] + sorted(needing[-64:], key=lambda file: -file.size)

    def _needs_analysis(self, song: SongRow | None) -> bool:
        wanted = self._options.method
        if (
            song is None
            or song.method_version == DAMAGED
            or (wanted and song.method not in (wanted, MIDI_METHOD))
        ):
            return True
        if song.method_version == current_version(song.method):
            return False
        if song.method == MIDI_METHOD:  # It takes no time, so nobody need be asked.
            return True
        if not self._options.redo:
            self._outdated.add(song.song_id)
        return self._options.redo

    def _submit(self, readers: Pool, analysers: Pool) -> bool:
        """Keeps a bounded number of files in flight. False when there is nothing left to do."""
        if not self._to_identify and not self._identifying:
            self._settle_heirs()
        room = analysers.capacity
        while self._to_analyse and len(self._analysing) < room:
            candidate = self._to_analyse.popleft()
            file, replacing = candidate.file, candidate.replacing
            kept_method = replacing.method if replacing and replacing.method != MIDI_METHOD else None
            job = Job(analyse, file.source, options={"method": self._options.method or kept_method})
            follow = self._meter.follow(file, candidate.identity.rough_seconds)
            self._analysing[analysers.submit(job, follow)] = candidate
        while self._to_identify and len(self._identifying) + len(self._to_analyse) < room:
            file = self._to_identify.popleft()
            job = Job(
                identify, Path(file.path), options={"sidecars": file.sidecars, "is_alone": file.is_alone}
            )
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

    def _identified(self, file: MusicFile, whole: Identity) -> None:
        self._warnings += [Failure(file.path, warning) for warning in whole.warnings]
        if max(self._known[file.path], default=0) > len(whole.tracks):
            self._store.catalogue.vacate(file.path, len(whole.tracks))
        candidates = [_Candidate(_share_of(file, whole, track), track, whole) for track in whole.tracks]
        # An album that was indexed as one song stays one besides, for the sake of its id and its saved work.
        if not candidates or self._was_one_song(file, whole):
            candidates.insert(0, _Candidate(file, whole, whole))
        self._meter.split(file, (candidate.file for candidate in candidates))
        for candidate in candidates:
            self._place(candidate)

    def _was_one_song(self, file: MusicFile, whole: Identity) -> bool:
        if 0 in self._known[file.path] or self._store.songs.with_fingerprint(whole.fingerprint):
            return True
        return self._store.catalogue.has_trashed_work(whole.fingerprint)

    def _place(self, candidate: _Candidate) -> None:
        file, identity = candidate.file, candidate.identity
        song = self._store.songs.with_fingerprint(identity.fingerprint)
        if song is None and self._store.removals.get(identity.fingerprint):
            # If it has overwritten a known song, skipping it would leave that one with the wrong sound.
            if self._options.skip_removed and file.slot not in self._in_doubt:
                self._done(file, "skipped")
                return
            self._warnings.append(file.failure("had been removed, and is added again"))
        if song is None and (file.slot in self._in_doubt or self._forerunner(candidate)):
            self._heirs.append(candidate)
        elif song is None:
            self._queue(candidate)
        else:
            outcome = self._link(song.song_id, candidate)
            if self._needs_analysis(song):
                self._queue(replace(candidate, replacing=song))
            elif song.method == MIDI_METHOD and self._is_main_copy(file, song):
                # Its names and words say which part is the melody, and they may have changed.
                self._queue(replace(candidate, replacing=song, outcome=outcome))
            else:
                self._done(file, outcome)

    def _is_main_copy(self, file: MusicFile, song: SongRow) -> bool:
        """Whether the song goes by that file now, which it may have only just moved to."""
        return any(row.path == file.path for row in self._store.songs.by_id([song.song_id]).values())

    def _settle_heirs(self) -> None:
        """A song takes over from what an earlier humseek made of it, or else from what was in its slot.

        It does not if that one's content is still somewhere, which is known once every file is identified.
        """
        taken: set[int] = set()
        for candidate in self._heirs:
            forerunner = self._forerunner(candidate)
            song = forerunner or self._store.songs.at(candidate.file.slot)
            copies = self._store.catalogue.copies(song.song_id) if song else []
            # A copy that this version has never read may be the very same file.
            has_left = (self._has_left(slot) or (forerunner and self._is_unread(slot)) for slot in copies)
            if song and song.song_id not in taken and all(has_left):
                taken.add(song.song_id)
                later = (
                    candidate.identity.lead_seconds if forerunner else self._boundary_shift(candidate, song)
                )
                candidate = replace(candidate, replacing=song, later_by_seconds=later)
            self._queue(candidate)
        self._heirs.clear()

    def _forerunner(self, candidate: _Candidate) -> SongRow | None:
        """The song that has one of its former fingerprints: if there are several, the one in its slot."""
        if not (former := candidate.identity.former_fingerprints):
            return None
        in_slot = self._store.songs.at(candidate.file.slot)
        if in_slot and self._store.songs.has_fingerprint(in_slot.song_id, former):
            return in_slot
        return self._store.songs.with_fingerprint(*former)

    def _boundary_shift(self, candidate: _Candidate, song: SongRow) -> float:
        """How much earlier a corrected CUE sheet starts the track. With other audio, nothing can be said."""
        if not (track := candidate.identity.track) or song.file_start is None:
            return 0.0
        as_it_was = track_fingerprint(candidate.album.fingerprint, song.file_start, song.file_end)
        is_same_audio = self._store.songs.has_fingerprint(song.song_id, [as_it_was])
        return song.file_start - track.start_seconds if is_same_audio else 0.0

    def _queue(self, candidate: _Candidate) -> None:
        if (copies := self._copies.get(candidate.identity.fingerprint)) is not None:
            copies.append(candidate)
        else:
            self._copies[candidate.identity.fingerprint] = []
            self._to_analyse.append(candidate)

    def _analysed(self, candidate: _Candidate, copies: list[_Candidate], record: Record) -> None:
        file, replacing = candidate.file, candidate.replacing
        if (
            replacing
            and candidate.outcome
            and self._store.analyses.has_frames(replacing.song_id, record.frames)
        ):
            song_id, outcome = replacing.song_id, candidate.outcome
        else:
            song_id, outcome = self._save(candidate, record), "updated" if replacing else "added"
        self._in_doubt.discard(file.slot)
        if record.warning:
            self._warnings.append(file.failure(record.warning))
        self._done(file, outcome)
        for copy in copies:
            self._done(copy.file, self._link(song_id, copy))

    def _save(self, candidate: _Candidate, record: Record) -> int:
        identity, replacing = candidate.identity, candidate.replacing
        if track := identity.track:
            record = replace(record, file_start=track.start_seconds, file_end=track.end_seconds)
        is_new = replacing is None
        return self._store.catalogue.save_song(
            candidate.copy,
            identity.fingerprint,
            identity.description,
            record,
            replacing=replacing and replacing.song_id,
            gone=self._vacated(replacing.song_id, candidate.file.slot) if replacing else (),
            former_fingerprints=identity.former_fingerprints if is_new else (),
            later_by_seconds=identity.lead_seconds if is_new else candidate.later_by_seconds,
        )

    def _link(self, song_id: int, candidate: _Candidate) -> str:
        """Notes that the file holds a song that the library has, and says how to count that."""
        had_a_copy = bool(self._store.catalogue.copies(song_id))
        gone = self._vacated(song_id, candidate.file.slot)
        description = candidate.identity.description
        changed = self._store.catalogue.link_file(song_id, candidate.copy, description, gone=gone)
        self._in_doubt.difference_update([candidate.file.slot, *gone])
        return "moved" if gone or not had_a_copy else "updated" if changed else "unchanged"

    def _vacated(self, song_id: int, slot: Slot) -> list[Slot]:
        """Where the song has come from, if it is new to `slot`."""
        copies = self._store.catalogue.copies(song_id)
        return [] if slot in copies else list(filter(self._has_left, copies))

    def _has_left(self, slot: Slot) -> bool:
        return slot in self._in_doubt or not exists(slot.path)

    def _is_unread(self, slot: Slot) -> bool:
        """Whether an upgrade cleared its stamp, and no run has come to it since."""
        row = self._known[slot.path].get(slot.position)
        return row is not None and not row.stamp and slot.path not in self._scanned

    def _fail(self, file: MusicFile, error: HumseekError) -> None:
        failure = file.failure(reason_for(error))
        self._failed.append(failure)
        # Only a fault in the file itself is sure to last until the file changes. A hang or a crash may be
        # a sleeping disk's or a broken installation's.
        lasting = isinstance(error, UnreadableAudio) and not isinstance(error, Unreachable)
        # An album's other tracks may be waiting for the next run.
        self._store.failures.save(failure, file.stamp if lasting and not file.track else "")
        self._meter.finish(file)

    def _done(self, file: MusicFile, outcome: str) -> None:
        self._counts[outcome] += 1
        self._meter.finish(file)


def _is_up_to_date(file: MusicFile, rows: dict[int, FileRow]) -> bool:
    """A track may have been removed, or a run stopped midway through an album."""
    track_count = sum(position > 0 for position in rows)
    return {(row.stamp, row.track_count) for row in rows.values()} == {(file.stamp, track_count)}


def _share_of(file: MusicFile, whole: Identity, track: Identity) -> MusicFile:
    return replace(file, track=track.track, size=round(file.size * track.rough_seconds / whole.rough_seconds))
