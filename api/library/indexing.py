"""Adds, checks and forgets songs, and keeps the searcher's caches in step."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.voice.methods import checked_method, require_available
from ...base.errors import NotFound
from ...db.rows import RemovedSong
from ...db.store import Store
from ...indexer import run
from ...indexer.changes import Options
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

    def index(
        self,
        paths: Paths | None,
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
                require_available(method)
            options = replace(options, method=method)
        if paths is None:
            paths = self._known_paths()
        roots = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        report = run.index(self._store, roots, options, on_progress=on_progress, cancel=cancel)
        if not report.cancelled:
            self._searcher.refresh_caches()
        return report

    def restore(self, song: RemovedSong, folders: Sequence[Path], **settings: Any) -> IndexReport:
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
            if not store.analyses.is_whole(row):
                store.analyses.discard(row.song_id)
                problems.append(f"The analysis of {row.path} is damaged; index it again.")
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
