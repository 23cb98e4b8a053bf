"""From any way of naming a song to its row, its file, a range of it, its tags and its sound."""

import math
import os
from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeGuard

from ...audio.damage import reasons_in, warn_of_damage
from ...audio.io import decode
from ...audio.sound import Sound
from ...audio.source import MAX_SONG_SECONDS, Excerpt, opened
from ...audio.tags import Tags
from ...base.errors import HumseekError, NotFound
from ...base.paths import canonical
from ...db import Description, SongRow
from ...db.catalogue import Catalogue
from ...db.rows import UNREAD
from ...db.songs import Songs
from ...db.text_index import TextIndex
from ...exports.tags import at_tempo, cropped, transposed
from ...indexer.identify import identify, track_fingerprint
from ...indexer.song_tags import tags_for
from ...retrieval.match import Match
from .song import Song

if TYPE_CHECKING:
    from ...editing.voice.document import Edits

SongRef = int | str | os.PathLike[str] | Song | Match
Stem = Literal["vocals", "accompaniment"]

# A range that ends this near the song's end was meant to reach it.
_END_SLACK_SECONDS = 0.05


@dataclass(frozen=True)
class SongFile:
    """A song's sound as it is on disk now. It compares unequal once the file changes, so it keys caches.

    `span` is where a track starts and ends in its album's file.
    """

    path: Path
    size_bytes: int
    modified_ns: int
    span: tuple[float, float | None] | None = None

    @property
    def source(self) -> Path | Excerpt:
        return Excerpt(self.path, *self.span) if self.span else self.path

    def stream(self, start_seconds: float = 0.0) -> Generator[Sound, None, None]:
        return decode.stream(self.source, start_seconds=start_seconds)


def is_song_ref(value: object) -> TypeGuard[SongRef]:
    return isinstance(value, int | str | os.PathLike | Song | Match)


def is_id(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 30


def checked_range(song: object, start: float | None, end: float | None) -> tuple[float, float | None]:
    """A `Match` supplies the times that are not given; otherwise an end of None is the song's."""
    if isinstance(song, Match):
        start = song.start if start is None else start
        end = song.end if end is None else end
    start = start or 0.0
    if not 0 <= start <= MAX_SONG_SECONDS or (end is not None and math.isnan(end)):
        raise HumseekError(f"Times must lie between 0 and {MAX_SONG_SECONDS} s.")
    if end is None:
        return start, None
    if end <= start:
        raise HumseekError(f"The end ({end:g} s) must come after the start ({start:g} s).")
    return start, min(end, MAX_SONG_SECONDS)


def past_the_end(name: str, seconds: float) -> HumseekError:
    return HumseekError(f"{name} is {seconds:.2f} s long; start before that.")


@dataclass
class SongSources:
    _songs: Songs
    _catalogue: Catalogue
    _text: TextIndex

    def row(self, song: SongRef) -> SongRow | None:
        """None for a file that is not indexed. Digits are an id, unless only a file has that name."""
        if isinstance(song, Song | Match):
            song = song.song_id
        if isinstance(song, str) and is_id(song):
            if row := self._songs.get(int(song)):
                return row
            song = song if Path(song).is_file() else int(song)
        if isinstance(song, str | os.PathLike):
            return self._songs.at_path(canonical(song))
        if row := self._songs.get(song):
            return row
        raise NotFound(f"The library has no song {song}; `humseek songs` lists them.")

    def require_row(self, song: SongRef) -> SongRow:
        if row := self.row(song):
            return row
        if isinstance(song, str | os.PathLike) and self._songs.tracks_in(canonical(song)):
            raise NotFound(f"{song} is an album; name a track by its id, which `humseek songs` lists.")
        raise NotFound(f"{song} is not in the library; add it with `humseek index`.")

    def identified_row(self, song: SongRef) -> SongRow:
        """The row to save work with. Work follows a fingerprint, which a listed song may still lack."""
        row = self.require_row(song)
        if row.analysed or not (self._songs.fingerprint(row.song_id) or "").startswith(UNREAD):
            return row
        fingerprint = identify(self.path(row.song_id)).fingerprint
        if row.file_start is not None:
            fingerprint = track_fingerprint(fingerprint, row.file_start, row.file_end)
        return self.require_row(self._catalogue.give_fingerprint(row.song_id, fingerprint))

    def path(self, song: SongRef) -> Path:
        """The file to read: the one named or, for a library song, any of its copies that is there.

        For a track that is its whole album, so decode `source` instead.
        """
        row = self.row(song)
        if row is None or (isinstance(song, str | os.PathLike) and song != str(row.song_id)):
            assert isinstance(song, str | os.PathLike)
            named = Path(canonical(song))
            if row is None or named.is_file():
                return named
        for path in (row.path, *(slot.path for slot in self._catalogue.copies(row.song_id))):
            if os.path.isfile(path):  # noqa: PTH113 (pathlib's raises on a share that has gone away)
                return Path(path)
        raise NotFound(f"{row.path} is missing; plug its drive in, or index the folder that it has moved to.")

    def file(self, song: SongRef) -> SongFile:
        path = self.path(song)
        with opened(path) as file:
            status = os.fstat(file.fileno())
        row = self.row(song)
        if row and row.warning:  # A range of it may never come upon the damage.
            for reason in reasons_in(row.warning):
                warn_of_damage(path.name, reason)
        span = (row.file_start, row.file_end) if row and row.file_start is not None else None
        return SongFile(path, status.st_size, status.st_mtime_ns, span)

    def source(self, song: SongRef) -> Path | Excerpt:
        """What to decode: the song's file, or its part of an album's."""
        return self.file(song).source

    def stream(
        self, song: SongRef, start: float | None = None, end: float | None = None
    ) -> Generator[Sound, None, None]:
        """Consecutive chunks of that range, at least one. A MIDI song is played."""
        start, end = checked_range(song, start, end)
        is_empty = True
        for chunk in self.file(song).stream(start):
            is_empty = False
            yield chunk.crop(None, end)
            if end is not None and chunk.end_seconds >= end:
                return
        if is_empty:
            raise self.too_short(song)

    def seconds(self, song: SongRef) -> float:
        """The length, for which a file given by its path or not yet analysed is decoded once."""
        row = self.row(song)
        if row and row.analysed and not isinstance(song, str | os.PathLike):
            return row.seconds
        return _decoded_seconds(self.file(song))

    def span(self, song: SongRef, start: float | None, end: float | None) -> tuple[float, float]:
        """The part of that range which the song has."""
        start, end = checked_range(song, start, end)
        if start >= (seconds := self.seconds(song)):
            raise self.too_short(song)
        return start, min(end or seconds, seconds)

    def too_short(self, song: SongRef) -> HumseekError:
        """The error for a range that starts after the song's end."""
        row = self.row(song)
        return past_the_end(row.title if row else self.path(song).name, self.seconds(song))

    def tags(
        self,
        song: SongRef,
        start: float | None = None,
        end: float | None = None,
        *,
        edits: "Edits | None" = None,
        key: float | None = 0,
        tempo: float = 1,
    ) -> Tags:
        """The tags, lyrics and cover that are true of audio made from that range of the song.

        `key` is the semitones that all of it has moved by, or None if its parts have moved differently.
        """
        start, end = checked_range(song, start, end)
        if not start and end is not None and end > self.seconds(song) - _END_SLACK_SECONDS:
            end = None
        tags = cropped(tags_for(self.source(song), self.description(song)), start, end)
        return transposed(at_tempo(tags, tempo), None if edits and edits.may_change_key else key)

    def description(self, song: SongRef) -> Description | None:
        row = self.row(song)
        return row and self._text.description(row.song_id)


@lru_cache(maxsize=64)
def _decoded_seconds(file: SongFile) -> float:
    return decode.length_seconds(file.source)
