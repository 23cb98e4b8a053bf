"""The songs that the library holds, and what is stored with each. Nothing here reads a music file."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import HumseekError, NotFound
from ...base.paths import canonical, lineage, suffix_of
from ...db import Failure
from ...db.rows import RemovedSong, SongGroup
from ...db.songs import ORDERS, Grouping, SongFilter
from ...db.store import Store
from ...db.uploads import UPLOADS_FOLDER
from ...indexer.scan import scan
from ...indexer.sources import playlists
from ...indexer.sources.sidecars import CUE_SUFFIX
from ...indexer.stem_search import stems_by_name, take_stems
from .song import Song
from .song_filters import transposition
from .sources import SongRef, SongSources, is_id

_EVERY_SONG = SongFilter()


@dataclass
class Collection:
    _store: Store
    _sources: SongSources

    def song(self, song: SongRef) -> Song:
        return Song.of(self._sources.require_row(song))

    def songs(
        self,
        wanted: SongFilter = _EVERY_SONG,
        sort: str = "artist",
        *,
        descending: bool = False,
        offset: int = 0,
        limit: int | None = None,
    ) -> list[Song]:
        if sort not in ORDERS:
            raise HumseekError(f"Songs cannot be sorted by {sort!r}; use one of {', '.join(ORDERS)}.")
        rows = self._store.songs.listed(wanted, sort, descending=descending, offset=offset, limit=limit)
        return [Song.of(row, transposition(row, wanted.fits)) for row in rows]

    def songs_meant(self, song: SongRef) -> list[Song]:
        """That song, or those in that album or folder. Digits that could be an id or a path are refused."""
        if isinstance(song, str) and is_id(song):
            self._require_one_meaning(song)
        row = self._sources.row(song)
        if isinstance(song, str | os.PathLike) and os.fspath(song) and not (row and song == str(row.song_id)):
            path = canonical(song)
            albums = scan([path]).files if suffix_of(path) == CUE_SUFFIX else [path]
            tracks = [track for album in albums for track in self._store.songs.tracks_in(album)]
            if tracks:
                return [Song.of(one) for one in (row, *tracks) if one]
            if row is None and (inside := [one for one in self.songs() if path in lineage(one.path)]):
                return inside
        return [self.song(song)]

    def count(self, wanted: SongFilter = _EVERY_SONG) -> int:
        return self._store.songs.count_of(wanted)

    def waiting_count(self) -> int:
        return self._store.songs.waiting_count()

    def is_waiting(self, song_id: int) -> bool:
        """Whether it is listed, and has a file to be analysed."""
        row = self._store.songs.get(song_id)
        return row is not None and not (row.analysed or row.missing)

    def identify(self, song_id: int) -> None:
        self._sources.identified_row(song_id)

    def folders(self) -> list[str]:
        return self._store.folders.all()

    def remember_folders(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        """Those of `paths` that can gain songs: folders and playlists."""
        named = filter(os.path.exists, map(canonical, paths))
        self._store.folders.add(
            [path for path in named if Path(path).is_dir() or suffix_of(path) in playlists.SUFFIXES]
        )

    def drop_folders(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._store.folders.drop([*map(canonical, paths)])

    def groups(self, by: Grouping, words: str, *, offset: int, limit: int) -> tuple[list[SongGroup], int]:
        """A page of the albums or of the artists, and how many there are."""
        return self._store.songs.groups(by, words, offset=offset, limit=limit)

    def empty_trash(self) -> None:
        self._store.catalogue.empty_trash()

    def failures(self) -> list[Failure]:
        """The files that could not be indexed, and why."""
        return self._store.failures.all()

    def removed(self) -> list[RemovedSong]:
        return self._store.removals.all()

    def removed_song(self, fingerprint: str) -> RemovedSong:
        if song := self._store.removals.get(fingerprint):
            return song
        raise NotFound("No such song has been removed; it may be back already.")

    def stored_vocals(self, song: SongRef) -> bytes | None:
        return self._store.analyses.vocals(self._sources.require_row(song).song_id)

    def uploads_folder(self) -> Path:
        folder = self._store.directory / UPLOADS_FOLDER
        folder.mkdir(exist_ok=True)
        return folder

    def stems_among(self, paths: Sequence[str]) -> list[dict[str, str]]:
        """Those of the paths that are named as another's stem. No file is looked at."""
        return [
            {"path": path, "song": song, "part": part}
            for song, parts in stems_by_name(paths).items()
            for path, part in parts.items()
        ]

    def waiting_uploads(self) -> list[Path]:
        """The uploads that have not been indexed, as when the server was stopped before it came to them."""
        found = scan([self._store.directory / UPLOADS_FOLDER])
        if not found.files:
            return []
        take_stems(found)
        known, failed = self._store.catalogue.files(), self._store.failures.stamps()
        removed = {song.path for song in self.removed()}
        return [
            Path(path)
            for path, file in found.files.items()
            if not (file.is_stored_as(known[path]) or path in removed or file.stamp in failed.get(path, ()))
        ]

    def _require_one_meaning(self, digits: str) -> None:
        """A folder never goes by digits alone, or removing an id twice would take the folder's songs."""
        by_id = self._store.songs.get(int(digits))
        by_path = self._store.songs.at_path(canonical(digits))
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
