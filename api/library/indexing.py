"""Adds, lists, checks and forgets songs."""

import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from ...audio.errors import NotFound
from ...db import Failure, LyricLine
from ...indexer import run
from ...indexer.progress import Progress
from ...indexer.report import IndexReport
from ...indexer.scan import canonical, lineage
from .core import LibraryCore, SongRef, is_id
from .song import Song

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def as_list(paths: Paths) -> list[str | os.PathLike[str]]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


@dataclass(frozen=True)
class CheckReport:
    """`problems` is empty for a sound library. `missing` counts songs whose files are not there now."""

    songs: int
    missing: int
    problems: tuple[str, ...]


class Indexing(LibraryCore):
    @property
    def uploads(self) -> Path:
        """A folder inside the library, for songs that have no other home."""
        folder = self.directory / "uploads"
        folder.mkdir(exist_ok=True)
        return folder

    def index(
        self,
        paths: Paths | None = None,
        *,
        method: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        redo: bool = False,
        prune: bool = False,
        background: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> IndexReport:
        """Adds files and folders, doing only what has changed. With no `paths`, looks at every known file.

        Songs keep the method that analysed them unless `method` names another. `redo` analyses again what an
        older model analysed, and tries failed files again. `prune` forgets songs whose files are missing.
        In the `background`, the workers give way to other programs. `on_progress` is called in this thread
        a few times a second, and setting `cancel` ends the run promptly, keeping the songs that are done.
        """
        if method is not None:
            from ...analysis.separation import method_version

            method_version(method)
        if paths is None:
            failed = [failure.path for failure in self.failures() if os.path.lexists(failure.path)]
            paths = {*self._store.files(), *failed, *(song.path for song in self._store.missing_songs())}
        options = run.Options(method, jobs, scheduler, redo, prune, background)
        report = run.index(self._store, as_list(paths), options, on_progress=on_progress, cancel=cancel)
        if not report.cancelled:
            self._refresh_caches()
        return report

    def songs(self, words: str = "", *, offset: int = 0, limit: int | None = None) -> list[Song]:
        """By artist and title; with `words`, those whose names have a word beginning with each."""
        return [Song.of(row) for row in self._store.songs(words, offset=offset, limit=limit)]

    def song_count(self, words: str = "") -> int:
        return self._store.song_count(words)

    def failures(self) -> list[Failure]:
        """The files that could not be indexed, and why."""
        return self._store.failures()

    def lyrics(
        self, song: SongRef, *, start: float | None = None, end: float | None = None
    ) -> list[LyricLine]:
        """The lines that reach into that range. Lines without times are all given."""
        start, end = self._range(song, start, end)
        return [
            line
            for line in self._store.lyric_lines(self._require_row(song).song_id)
            if line.start is None
            or line.end is None
            or (line.end >= start and (end is None or line.start < end))
        ]

    def remove(self, *songs: SongRef, on_unknown: Callable[[NotFound], None] | None = None) -> list[Song]:
        """Forgets songs; a folder stands for the songs in it. No file is deleted.

        Their edits and takes return if they are indexed again. If any of them is not in the library, or is
        digits that could be an id or a path, none is removed, unless `on_unknown` is there to be told.
        """
        found: dict[int, Song] = {}
        for one in songs:
            try:
                found |= {song.song_id: song for song in self._songs_meant(one)}
            except NotFound as error:
                if on_unknown is None:
                    raise
                on_unknown(error)
        if found:
            self._store.remove_songs(found)
            self._refresh_caches()
        return list(found.values())

    def empty_trash(self) -> None:
        """Deletes for good the edits and takes of the songs that have been removed."""
        self._store.empty_trash()

    def check(self) -> CheckReport:
        """Verifies the library and rebuilds its caches. The next `index` redoes any damaged analysis."""
        problems = [f"The database is damaged: {problem}" for problem in self._store.file_problems()]
        if problems:
            return CheckReport(
                0, 0, (*problems, "Restore it from a backup, or move it away and index again.")
            )
        rows = self._store.songs()
        for row in rows:
            if not self._store.analysis_is_whole(row):
                self._store.discard_analysis(row.song_id)
                problems.append(f"The analysis of {row.path} is damaged; index it again.")
        self._store.rebuild_word_index()
        self._store.release_space()
        self._refresh_caches(rebuild=True)
        missing = sum(not any(map(os.path.exists, self._store.copies(row.song_id))) for row in rows)
        return CheckReport(len(rows), missing, tuple(problems))

    def _songs_meant(self, song: SongRef) -> list[Song]:
        if isinstance(song, str) and is_id(song):
            self._require_one_meaning(song)
        if isinstance(song, str | os.PathLike) and os.fspath(song) and self._row(song) is None:
            folder = canonical(song)
            if inside := [one for one in self.songs() if folder in lineage(one.path)]:
                return inside
        return [self.song(song)]

    def _require_one_meaning(self, digits: str) -> None:
        """A folder never goes by digits alone, or removing an id twice would take the folder's songs."""
        by_id, by_path = self._store.song(int(digits)), self._store.song_at(canonical(digits))
        if Path(digits).is_dir():
            kind = "folder"
        elif Path(digits).exists() and by_id and by_id != by_path:
            kind = "file"
        else:
            return
        raise NotFound(
            f"{digits} could be a song's id or the {kind} here; "
            f"say --id {digits} for the song, or ./{digits} for the {kind}."
        )
