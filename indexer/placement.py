"""Matches the songs found in files with the library's: each is new, moved, a copy, or replaces another."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ..db import FileRow, Record, SongRow
from ..db.arrays import DamagedAnalysis, unpack
from ..db.rows import MIDI_METHOD, Copy, Slot
from ..db.store import Store
from .changes import Options
from .identify import Identity, track_fingerprint
from .report import Tally
from .same_recording import delay_seconds
from .scan import MusicFile


@dataclass(frozen=True)
class Candidate:
    """A song that was found, to be stored as a new one or in the place of `replacing`'s analysis.

    `outcome` is how to count it if the analysis turns out the same.
    """

    file: MusicFile
    identity: Identity
    album: Identity
    replacing: SongRow | None = None
    outcome: str | None = None

    @property
    def copy(self) -> Copy:
        return Copy(self.file.slot, self.file.stamp, len(self.album.tracks))


class Placement:
    """What must be analysed first waits in `to_analyse`. `on_placed` is told of each song that is done."""

    def __init__(
        self,
        store: Store,
        known: dict[str, dict[int, FileRow]],
        changed: Iterable[MusicFile],
        options: Options,
        tally: Tally,
        *,
        needs_analysis: Callable[[SongRow, MusicFile], bool],
        on_placed: Callable[[MusicFile], None],
    ) -> None:
        self._store, self._known, self._options, self._tally = store, known, options, tally
        self._needs_analysis, self._on_placed = needs_analysis, on_placed
        self.to_analyse: deque[Candidate] = deque()
        # Known slots whose content may now be another song's, and the new audio that was found in them.
        self._in_doubt = {Slot(file.path, position) for file in changed for position in known[file.path]}
        self._replacements: list[Candidate] = []
        # By fingerprint, the further copies of each song that is being analysed.
        self._copies: dict[str, list[Candidate]] = {}

    def songs_in(self, file: MusicFile, whole: Identity) -> list[Candidate]:
        """The file itself, or its tracks. Tracks that it no longer has become missing."""
        if max(self._known[file.path], default=0) > len(whole.tracks):
            self._store.catalogue.vacate(file.path, len(whole.tracks))
        candidates = [Candidate(_share_of(file, whole, track), track, whole) for track in whole.tracks]
        # An album that was indexed as one song stays one besides, for the sake of its id and its saved work.
        if not candidates or self._was_one_song(file, whole):
            candidates.insert(0, Candidate(file, whole, whole))
        return candidates

    def place(self, candidate: Candidate) -> None:
        file, identity = candidate.file, candidate.identity
        song = self._store.songs.with_fingerprint(identity.fingerprint)
        if song is None and self._was_removed(identity):
            if self._stays_out(candidate):
                self._done(file, "skipped")
                return
            self._tally.warnings.append(file.failure("had been removed, and is added again"))
        if song is None and file.slot in self._in_doubt:
            self._replacements.append(candidate)
        elif song is None:
            self._queue(candidate)
        else:
            outcome = self._link(song.song_id, candidate)
            if self._needs_analysis(song, file):
                self._queue(replace(candidate, replacing=song))
            elif song.method == MIDI_METHOD and self._is_main_copy(file, song):
                # Its names and words say which part is the melody, and they may have changed.
                self._queue(replace(candidate, replacing=song, outcome=outcome))
            else:
                self._done(file, outcome)

    def settle_replacements(self) -> None:
        """New audio takes the id of the song that was in its slot, unless that song is still somewhere.

        Call it once every file has been identified.
        """
        taken: set[int] = set()
        for candidate in self._replacements:
            song = self._store.songs.at(candidate.file.slot)
            copies = self._store.catalogue.copies(song.song_id) if song else []
            if song and song.song_id not in taken and all(map(self._has_left, copies)):
                taken.add(song.song_id)
                candidate = replace(candidate, replacing=song)
            self._queue(candidate)
        self._replacements.clear()

    def store_analysed(self, candidate: Candidate, record: Record) -> None:
        file, replacing = candidate.file, candidate.replacing
        if self._stays_out(candidate) and self._was_removed(candidate.identity):  # While it was analysed.
            for skipped in self.give_up(candidate):
                self._done(skipped, "skipped")
            return
        if (
            replacing
            and candidate.outcome
            and self._store.analyses.has_frames(replacing.song_id, record.frames)
        ):
            song_id, outcome = replacing.song_id, candidate.outcome
        else:
            song_id, outcome = (
                self._save(candidate, record),
                "updated" if replacing and replacing.analysed else "added",
            )
        self._in_doubt.discard(file.slot)
        self._tally.warnings += map(file.failure, filter(None, (record.warning, *record.stem_warnings)))
        self._done(file, outcome)
        for copy in self._copies.pop(candidate.identity.fingerprint):
            self._done(copy.file, self._link(song_id, copy))

    def give_up(self, candidate: Candidate) -> list[MusicFile]:
        """The files that were waiting for its analysis."""
        return [one.file for one in (candidate, *self._copies.pop(candidate.identity.fingerprint))]

    def _was_one_song(self, file: MusicFile, whole: Identity) -> bool:
        if 0 in self._known[file.path] or self._store.songs.with_fingerprint(whole.fingerprint):
            return True
        return self._restores(whole) or self._store.catalogue.has_trashed_work(whole.fingerprint)

    def _was_removed(self, identity: Identity) -> bool:
        return bool(self._store.removals.get(identity.fingerprint)) and not self._restores(identity)

    def _stays_out(self, candidate: Candidate) -> bool:
        """If a removed song has overwritten a known one, skipping it would leave the wrong sound."""
        return self._options.skip_removed and candidate.file.slot not in self._in_doubt

    def _restores(self, identity: Identity) -> bool:
        restoring = self._options.restoring
        return restoring is not None and restoring.fingerprint == identity.fingerprint

    def _is_main_copy(self, file: MusicFile, song: SongRow) -> bool:
        """Whether the song goes by that file now, which it may have only just moved to."""
        return any(row.path == file.path for row in self._store.songs.by_id([song.song_id]).values())

    def _queue(self, candidate: Candidate) -> None:
        if (copies := self._copies.get(candidate.identity.fingerprint)) is not None:
            copies.append(candidate)
        else:
            self._copies[candidate.identity.fingerprint] = []
            self.to_analyse.append(candidate)

    def _save(self, candidate: Candidate, record: Record) -> int:
        identity, replacing = candidate.identity, candidate.replacing
        if track := identity.track:
            record = replace(record, file_start=track.start_seconds, file_end=track.end_seconds)
        replaced = replacing and self._store.songs.fingerprint(replacing.song_id)
        delay = 0.0
        if replacing and replaced != identity.fingerprint:
            delay = self._delay_seconds(replacing, replaced, candidate.album, record)
        song_id = self._store.catalogue.save_song(
            candidate.copy,
            identity.fingerprint,
            identity.description,
            record,
            replacing=replacing and replacing.song_id,
            gone=self._vacated(replacing.song_id, candidate.file.slot) if replacing else (),
            delay_seconds=delay,
        )
        if delay is None and replaced and self._store.catalogue.has_trashed_work(replaced):
            reason = "is another recording now; the earlier one's edits and takes wait in the trash"
            self._tally.warnings.append(candidate.file.failure(reason))
        return song_id

    def _delay_seconds(
        self, song: SongRow, fingerprint: str | None, album: Identity, record: Record
    ) -> float | None:
        """How much later the stored song sounds in the new record, or None if that is another recording."""
        old_start, new_start = song.file_start, record.file_start
        if (
            old_start is not None
            and new_start is not None
            and fingerprint == track_fingerprint(album.fingerprint, old_start, song.file_end)
        ):
            # Only the CUE sheet has changed. It may have moved the track's ends, or numbered the tracks anew.
            overlap = min(old_start + song.seconds, new_start + record.seconds) - max(old_start, new_start)
            return old_start - new_start if overlap > min(song.seconds, record.seconds) / 2 else None
        if not song.analysed:  # There is nothing to compare, and most likely its copying had only paused.
            return 0.0
        try:
            stored = self._store.analyses.load(song.song_id)
        except DamagedAnalysis:
            return None
        return stored and delay_seconds(stored.salience, unpack(record.frames).salience)

    def _link(self, song_id: int, candidate: Candidate) -> str:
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
        return slot in self._in_doubt or not os.path.exists(slot.path)  # noqa: PTH110 (pathlib's can raise)

    def _done(self, file: MusicFile, outcome: str) -> None:
        self._tally.counts[outcome] += 1
        self._on_placed(file)


def _share_of(file: MusicFile, whole: Identity, track: Identity) -> MusicFile:
    return replace(file, track=track.track, size=round(file.size * track.rough_seconds / whole.rough_seconds))
