"""A quick run that follows moves and new tags, and lists new songs without analysing them.

A listed song can be browsed, played and found by its words. An ordinary run then analyses it under the same
id. Where there is much to list, only tags are read, and the songs wait for their fingerprints too.
"""

import os
import threading
from collections.abc import Sequence

from ..base.errors import HumseekError
from ..base.pool import Pool
from ..db.rows import MIDI_METHOD, NEURAL_METHOD, Copy, Listed
from ..db.store import Store
from .changes import Options
from .identify import Identity
from .placement import Candidate
from .progress import OnProgress
from .report import IndexReport
from .run import Pools, Run
from .scan import MusicFile

# Up to this much is read in full within seconds, even from a network share.
_MOST_FILES_READ, _MOST_BYTES_READ = 100, 100e6
# A transaction waits for the disk, so each takes many songs.
_SONGS_PER_TRANSACTION = 50


class Listing(Run):
    """Its report counts as `added` every song that it leaves to be analysed.

    `left_out` lasts from run to run. It holds the path and stamp of files that were read to no purpose.
    """

    def __init__(
        self,
        store: Store,
        paths: Sequence[str | os.PathLike[str]],
        left_out: set[tuple[str, str]],
        on_progress: OnProgress | None,
    ) -> None:
        self._left_out = left_out
        super().__init__(store, paths, Options(skip_removed=True, waits_for_copies=True), on_progress)
        self._is_much = (
            len(self._to_identify) > _MOST_FILES_READ
            or sum(file.size for file in self._to_identify) > _MOST_BYTES_READ
        )
        known = [*store.songs.identified(), *store.removals.all()] if self._is_much else []
        self._known_names = {(song.title, song.artist) for song in known}
        self._known_paths = {song.path for song in known}
        self._listed: list[Listed] = []

    def _catch_up(self, pool: object) -> None:
        """That takes decoding, and is left to the run that analyses."""

    def finish(self, cancel: threading.Event) -> IndexReport:
        try:
            return super().finish(cancel)
        finally:
            self._store_listed()

    def _wanted(self, files: list[MusicFile]) -> list[MusicFile]:
        wanted, waiting = [], self._store.songs.waiting_ids()
        for file in (file for file in files if (file.path, file.stamp) not in self._left_out):
            if not file.is_stored_as(rows := self._known[file.path]):
                wanted.append(file)
            else:  # It is due for another reason, such as a new stem beside it.
                self._tally.counts["added"] += sum(row.song_id not in waiting for row in rows.values())
        return wanted

    def _start_identifying(self, pool: Pool, file: MusicFile, *, tags_only: bool = False) -> None:
        super()._start_identifying(pool, file, tags_only=self._is_much and file.path not in self._known_paths)

    def _identified(self, file: MusicFile, whole: Identity) -> None:
        songs = whole.tracks or (whole,)
        if whole.fingerprint:
            if any(self._store.removals.get(song.fingerprint) for song in songs):
                self._left_out.add((file.path, file.stamp))
            super()._identified(file, whole)
            self._read.discard((file.path, file.stamp))  # Its songs are meant to stay waiting.
        elif any((song.description.title, song.description.artist) in self._known_names for song in songs):
            self._known_paths.add(file.path)  # It may be a copy, or have moved. Only its sound can tell.
            self._to_identify.append(file)
        else:
            for position, song in enumerate(songs, start=bool(whole.tracks)):
                self._list(Copy(file.slot._replace(position=position), file.stamp, len(whole.tracks)), song)
            self._tally.counts["added"] += len(songs)
            self._meter.finish(file)

    def _start_analysing(self, pools: Pools, candidate: Candidate) -> None:
        if candidate.outcome:  # A MIDI song whose melody may have changed, which takes no time.
            super()._start_analysing(pools, candidate)
            return
        if not candidate.replacing:
            self._list(candidate.copy, candidate.identity)
            self._store_listed()
        self._tally.counts["added"] += 1
        for file in self._placement.give_up(candidate):
            self._meter.finish(file)

    def _fail(self, files: Sequence[MusicFile], error: HumseekError) -> None:
        self._left_out.update((file.path, file.stamp) for file in files)
        super()._fail(files, error)

    def _list(self, copy: Copy, song: Identity) -> None:
        method = MIDI_METHOD if song.is_midi else NEURAL_METHOD
        span = (song.track.start_seconds, song.track.end_seconds) if song.track else (None, None)
        self._listed.append(
            Listed(copy, song.fingerprint, song.description, song.rough_seconds, method, *span)
        )
        if len(self._listed) >= _SONGS_PER_TRANSACTION:
            self._store_listed()

    def _store_listed(self) -> None:
        if self._listed:
            self._store.catalogue.list_songs(self._listed)
            self._listed.clear()
