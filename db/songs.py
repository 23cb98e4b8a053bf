"""Reads songs and their analyses."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import islice

from sqlalchemy import ColumnElement, func, select, true

from . import arrays
from .database import Database
from .rows import SongRow
from .schema import analyses, files, library, songs, vocals
from .words import names_match

SONG_ROWS = select(*(songs.c[field.name] for field in fields(SongRow)))
_IDS_PER_STATEMENT = 500


def storable(number: int) -> bool:
    """Whether SQLite can compare an id with this number, which may have been typed."""
    return 0 <= number < 1 << 63


class Songs(Database):
    def song(self, song_id: int) -> SongRow | None:
        return self.songs_by_id([song_id]).get(song_id)

    def songs_by_id(self, ids: Iterable[int]) -> dict[int, SongRow]:
        """Ids that the library does not hold are left out."""
        found: dict[int, SongRow] = {}
        remaining = filter(storable, map(int, ids))
        with self._reading() as connection:
            while batch := list(islice(remaining, _IDS_PER_STATEMENT)):
                rows = connection.execute(SONG_ROWS.where(songs.c.song_id.in_(batch)))
                found |= {row.song_id: SongRow(*row) for row in rows}
        return found

    def song_at(self, path: str) -> SongRow | None:
        """The song that has a copy at that absolute path, or that was last seen there."""
        copy = select(files.c.song_id).where(files.c.path == path).scalar_subquery()
        with self._reading() as connection:
            row = (
                connection.execute(SONG_ROWS.where(songs.c.song_id == copy)).first()
                or connection.execute(SONG_ROWS.where(songs.c.path == path)).first()
            )
        return SongRow(*row) if row else None

    def song_with(self, fingerprint: str) -> SongRow | None:
        with self._reading() as connection:
            row = connection.execute(SONG_ROWS.where(songs.c.fingerprint == fingerprint)).first()
        return SongRow(*row) if row else None

    def songs(self, words: str = "", *, offset: int = 0, limit: int | None = None) -> list[SongRow]:
        """By artist and title; with `words`, those whose names have a word beginning with each."""
        order = (
            songs.c.artist.collate("NOCASE").nulls_last(),
            songs.c.title.collate("NOCASE"),
            songs.c.song_id,
        )
        query = SONG_ROWS.where(_named(words)).order_by(*order).offset(offset).limit(limit)
        with self._reading() as connection:
            return [SongRow(*row) for row in connection.execute(query)]

    def missing_songs(self) -> list[SongRow]:
        with self._reading() as connection:
            return [SongRow(*row) for row in connection.execute(SONG_ROWS.where(songs.c.missing))]

    def song_count(self, words: str = "") -> int:
        with self._reading() as connection:
            return connection.execute(
                select(func.count()).select_from(songs).where(_named(words))
            ).scalar_one()

    def analysis_generation(self) -> str:
        """Changes whenever any analysis is added, replaced or removed, and differs between libraries."""
        with self._reading() as connection:
            return connection.execute(select(library.c.generation)).scalar_one()

    def analysis_revisions(self) -> dict[int, str]:
        """For each song, a token that changes whenever its analysis does."""
        with self._reading() as connection:
            rows = connection.execute(select(songs.c.song_id, songs.c.revision))
            return {row.song_id: row.revision for row in rows}

    def load_analysis(
        self, song_id: int, first_frame: int = 0, stop_frame: int | None = None
    ) -> arrays.StoredAnalysis | None:
        with self._reading() as connection:
            blocks = connection.scalar(select(analyses.c.frames).where(analyses.c.song_id == int(song_id)))
        return None if blocks is None else arrays.unpack(blocks, first_frame, stop_frame)

    def load_vocals(self, song_id: int) -> bytes | None:
        """Mono Ogg Opus. A MIDI song has none."""
        with self._reading() as connection:
            return connection.scalar(select(vocals.c.opus).where(vocals.c.song_id == song_id))


def _named(words: str) -> ColumnElement[bool]:
    return songs.c.song_id.in_(names_match(words)) if words.strip() else true()
