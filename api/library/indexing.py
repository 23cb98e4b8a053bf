"""Adds, checks and forgets songs, and keeps the searcher's caches in step."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...analysis.voice.methods import checked_method, require_available
from ...base.errors import HumseekError, NotFound
from ...base.paths import lineage
from ...db.rows import RemovedSong
from ...db.store import Store
from ...indexer import run
from ...indexer.changes import Options
from ...indexer.listing import Listing
from ...indexer.progress import OnProgress
from ...indexer.report import IndexReport
from ...retrieval.searcher import Searcher
from .collection import Collection
from .song import Song
from .sources import SongRef

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass(frozen=True)
class CheckReport:
    """`problems` is empty for a sound library. `missing` counts songs whose files are not there now."""

    songs: int
    missing: int
    problems: tuple[str, ...]


class Indexing:
    def __init__(self, store: Store, collection: Collection, searcher: Searcher) -> None:
        self._store = store
        self._collection = collection
        self._searcher = searcher
        self._listing = threading.Lock()
        self._left_out: set[tuple[str, str]] = set()

    def add(self, paths: Paths | None, **settings: Any) -> IndexReport:
        """Indexes what a user has named, and remembers the folders. With no `paths`, every known file."""
        if paths is None:
            return self.index(self._known_paths(), **settings)
        roots = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        self._collection.remember_folders(roots)
        return self.index(roots, **settings)

    def index(
        self,
        paths: Iterable[str | os.PathLike[str]],
        *,
        on_progress: OnProgress | None = None,
        cancel: threading.Event | None = None,
        **settings: Any,
    ) -> IndexReport:
        """`settings` are the fields of `Options`."""
        options = Options(**settings)
        if options.method is not None:
            method = checked_method(options.method)
            if not options.scheduler:
                require_available(method, options.device)
            options = replace(options, method=method)
        for folder in options.stems:
            if not os.path.isdir(folder):  # noqa: PTH112 (pathlib's raises on a share that has gone away)
                raise NotFound(f"There is no folder {folder}, which should hold stems.")
        report = run.index(self._store, list(paths), options, on_progress=on_progress, cancel=cancel)
        if not report.cancelled:
            self._searcher.refresh_caches()
        return report

    def list_songs(
        self, paths: Sequence[str], *, on_progress: OnProgress | None = None, cancel: threading.Event
    ) -> IndexReport:
        """Follows moves and new tags, and lists new songs. Its `added` are still to be analysed."""
        with self._listing:
            return Listing(self._store, paths, self._left_out, on_progress).finish(cancel)

    def rescan(
        self,
        more_paths: Sequence[str],
        *,
        on_listing: OnProgress,
        on_progress: OnProgress,
        cancel: threading.Event,
    ) -> IndexReport:
        """Lists and then analyses what is new in the library's folders, `more_paths` and known files."""
        roots = {*filter(os.path.exists, self._collection.folders()), *more_paths}
        paths = [*sorted(roots), *(path for path in self._known_paths() if not lineage(path) & roots)]
        listed = self.list_songs(paths, on_progress=on_listing, cancel=cancel)
        if listed.cancelled:
            return replace(listed, added=0)
        report = self.index(
            paths,
            background=True,
            skip_removed=True,
            waits_for_copies=True,
            on_progress=on_progress,
            cancel=cancel,
        )
        return replace(
            report,
            moved=report.moved + listed.moved,
            updated=report.updated + listed.updated,
            unchanged=max(report.unchanged - listed.moved - listed.updated, 0),
            warnings=tuple(dict.fromkeys((*listed.warnings, *report.warnings))),
        )

    def analyse_waiting(self, song_id: int, **settings: Any) -> None:
        if self._collection.is_waiting(song_id):
            path = self._collection.song(song_id).path
            self.index([path], jobs=1, skip_removed=True, waits_for_copies=True, **settings)

    def restore(self, song: RemovedSong, folders: Sequence[str], **settings: Any) -> IndexReport:
        """Indexes a removed song where it was, or else in `folders`. If that fails, it stays removed."""
        reason = "its file is not there; plug its drive in, or index the folder that it has moved to"
        for paths in filter(None, ([song.path] if os.path.isfile(song.path) else [], folders)):  # noqa: PTH113
            report = self.index(paths, skip_removed=True, restoring=song, **settings)
            if report.cancelled or self._store.removals.get(song.fingerprint) is None:
                return report
            reason = next((one.reason for one in report.failed if one.path == song.path), reason)
        raise NotFound(f"{song.path} cannot be restored: {reason}.")

    def remove(
        self, songs: Iterable[SongRef], *, on_unknown: Callable[[NotFound], None] | None = None
    ) -> list[Song]:
        found: dict[int, Song] = {}
        for named in songs:
            try:
                found |= {song.song_id: song for song in self._collection.songs_meant(named)}
            except NotFound as error:
                if on_unknown is None:
                    raise
                on_unknown(error)
        for song_id in found:
            with suppress(HumseekError):  # Its file is away, so there is nothing to keep out of later scans.
                self._collection.identify(song_id)
        if found:
            self._store.catalogue.remove_songs(found, unwanted=True)
            self._searcher.refresh_caches()
        return list(found.values())

    def check(self) -> CheckReport:
        store = self._store
        problems = [f"The database is damaged: {problem}" for problem in store.database.file_problems()]
        if problems:
            advice = "Restore it from a backup, or move it away and index again."
            return CheckReport(0, 0, (*problems, advice))
        rows = store.songs.all()
        for row in rows:
            if row.analysed and not store.analyses.is_whole(row):
                store.analyses.discard(row.song_id)
                problems.append(f"The analysis of {row.path} is damaged; index it again.")
        store.stems.sweep()
        store.peaks.discard_unreadable()
        store.text.rebuild()
        store.database.release_space()
        self._searcher.refresh_caches(rebuild=True)
        missing = sum(not self._has_a_file(row.song_id) for row in rows)
        return CheckReport(len(rows), missing, tuple(problems))

    def _known_paths(self) -> set[str]:
        failed = [failure.path for failure in self._store.failures.all() if os.path.lexists(failure.path)]
        missing = [song.path for song in self._store.songs.missing()]
        waiting = map(str, self._collection.waiting_uploads())
        return {*self._store.catalogue.paths(), *failed, *missing, *waiting}

    def _has_a_file(self, song_id: int) -> bool:
        paths = (slot.path for slot in self._store.catalogue.copies(song_id))
        return any(map(os.path.exists, paths))
