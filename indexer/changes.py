"""Decides which of the files that a scan found must be read, and which songs must be analysed."""

from collections import defaultdict
from dataclasses import dataclass

from ..analysis.voice.methods import demucs_model
from ..db import Failure, FileRow, SongRow
from ..db.rows import DAMAGED, MIDI_METHOD, STEM_DROPPED, SUPPLIED_METHOD, WAITING, RemovedSong
from ..db.store import Store
from .analyse import current_version
from .report import Tally
from .scan import MusicFile, Scan
from .stem_choice import StemChoice


@dataclass(frozen=True)
class Options:
    """With no `method`, new songs get the default and the others keep theirs.

    `restoring` is a removed song that is added even though the others are skipped. A run that
    `waits_for_copies` reads no file that is being written, and passes over any that changes meanwhile.
    """

    method: str | None = None
    device: str | None = None
    stems: tuple[str, ...] = ()
    jobs: int | None = None
    scheduler: str | None = None
    redo: bool = False
    prune: bool = False
    background: bool = False
    skip_removed: bool = False
    restoring: RemovedSong | None = None
    waits_for_copies: bool = False


class Changes:
    """`known` is what each file held when the run began, by path and then by position in the file."""

    def __init__(
        self,
        store: Store,
        known: defaultdict[str, dict[int, FileRow]],
        options: Options,
        tally: Tally,
        stems: StemChoice,
    ) -> None:
        self._stems = stems
        self._store, self._known, self._options, self._tally = store, known, options, tally

    def files_to_read(self, found: Scan) -> list[MusicFile]:
        """The other files are counted as unchanged, or as failed for the same reason as before."""
        failures = self._store.failures.stamps()
        songs = self._store.songs.by_id(
            {row.song_id for path in found.files for row in self._known[path].values()}
        )
        restoring = self._options.restoring
        to_read = []
        for path, file in found.files.items():
            rows = self._known[path]
            failed_stamp, reason = failures.get(path, (None, None))
            stale = [row for row in rows.values() if self.needs_analysis(songs.get(row.song_id), file)]
            if reason and failed_stamp == file.stamp and not self._options.redo:
                self._tally.failed.append(Failure(path, reason))
            elif reason or stale or not file.is_stored_as(rows) or (restoring and restoring.path == path):
                to_read.append(file)
            else:
                self._tally.counts["unchanged"] += len(rows)
        # Ending on the small files keeps every core busy to the last.
        return to_read[:-64] + sorted(to_read[-64:], key=lambda file: -file.size)

    def needs_analysis(self, song: SongRow | None, file: MusicFile) -> bool:
        if song is None or song.method_version in (DAMAGED, STEM_DROPPED, WAITING):
            return True
        self._stems.follow(song.song_id, file.path)
        wanted = self._options.method
        if wanted and song.method not in (wanted, MIDI_METHOD, SUPPLIED_METHOD):
            return True
        if song.method != MIDI_METHOD and self._stems.untried(song.song_id, file.path):
            return True
        needs_a_stem = song.method == SUPPLIED_METHOD or demucs_model(song.method)
        lacks_its_stem = needs_a_stem and not self._stems.has_stem(song.song_id)
        if song.method_version == current_version(song.method) and not lacks_its_stem:
            return False
        if song.method == MIDI_METHOD:  # It takes no time, so nobody need be asked.
            return True
        if not self._options.redo:
            self._tally.outdated.add(song.song_id)
        return self._options.redo
