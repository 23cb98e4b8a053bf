"""Decides, for one run, which stem each song is to be heard from."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ..db.rows import FileRow, StemRow
from ..db.stems import Stems, stamp_of
from .scan import Scan
from .stem_search import take_stems


class StemChoice:
    """Takes the stems out of what a scan `found`. `known` are the library's files, as in `Changes`."""

    def __init__(
        self,
        stems: Stems,
        found: Scan,
        known: Mapping[str, Mapping[int, FileRow]],
        *,
        folders: Iterable[str],
        unwanted: Container[str],
    ) -> None:
        self._stems, self._in_use, self._unused = stems, stems.all(), stems.unused()
        songs = {path: self._in_use.get(row.song_id) for path in known for row in known[path].values()}
        self._found = take_stems(found, folders=folders, unwanted=unwanted, songs=songs)

    def follow(self, song_id: int, path: str) -> None:
        """Notes it if the song's stem has moved to one of the places where its stems were found."""
        if (stem := self._in_use.get(song_id)) and not self._stems.is_usable(stem):
            for moved in (one for one in self._found.get(path, ()) if one.stamp == stem.stamp):
                self._stems.move(song_id, moved.path)
                self._in_use[song_id] = replace(stem, path=moved.path)

    def untried(self, song_id: int, path: str) -> list[StemRow]:
        """The stems that are new or changed since the song was last analysed."""
        in_use = self._in_use.get(song_id)
        tried = self._unused[song_id] | ({in_use.stamp} if in_use else set())
        return [one for one in self._found.get(path, ()) if one.stamp not in tried]

    def has_stem(self, song_id: int) -> bool:
        return song_id in self._in_use and self._stems.is_usable(self._in_use[song_id])

    def kept(self, song_id: int) -> StemRow | None:
        """What a slow separator made of the song, perhaps since this run began."""
        stem = self._stems.get(song_id)
        return stem if stem and stem.revision and self._stems.is_usable(stem) else None

    def offered(self, song_id: int | None, path: str, *, is_same_sound: bool) -> list[StemRow]:
        """In the order to try them: vocals before instrumentals, and then the newest first."""
        offers = self.untried(song_id, path) if song_id and is_same_sound else list(self._found.get(path, ()))
        in_use = self._stems.get(song_id) if song_id else None
        if in_use and not in_use.revision and (stamp := stamp_of(in_use.path)):
            offers = [replace(in_use, stamp=stamp), *(one for one in offers if one.path != in_use.path)]
        return sorted(offers, key=lambda one: (one.is_instrumental, -_modified_seconds(one.path)))


def _modified_seconds(path: str) -> float:
    try:
        return Path(path).stat().st_mtime
    except OSError:
        return 0
