"""Reads the songs' rows."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import islice

from sqlalchemy import ColumnElement, func, select, true

from .database import Database
from .rows import SongRow
from .schema import files, songs
from .text_index import names_match

SONG_ROWS = select(*(songs.c[field.name] for field in fields(SongRow)))
_IDS_PER_STATEMENT = 500


def storable(number: int) -> bool:
    """Whether SQLite can compare an id with this number, which may have been typed."""
    return 0 <= number < 1 << 63


class Songs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, song_id: int) -> SongRow | None:
        return self.by_id([song_id]).get(song_id)

    def by_id(self, ids: Iterable[int]) -> dict[int, SongRow]:
        """Ids that the library does not hold are left out."""
        found: dict[int, SongRow] = {}
        remaining = filter(storable, map(int, ids))
        with self._database.reading() as connection:
            while batch := list(islice(remaining, _IDS_PER_STATEMENT)):
                rows = connection.execute(SONG_ROWS.where(songs.c.song_id.in_(batch)))
                found |= {row.song_id: SongRow(*row) for row in rows}
        return found

    def at_path(self, path: str) -> SongRow | None:
        """The song that has a copy at that absolute path, or that was last seen there."""
        copy = select(files.c.song_id).where(files.c.path == path).scalar_subquery()
        with self._database.reading() as connection:
            row = (
                connection.execute(SONG_ROWS.where(songs.c.song_id == copy)).first()
                or connection.execute(SONG_ROWS.where(songs.c.path == path)).first()
            )
        return SongRow(*row) if row else None

    def with_fingerprint(self, fingerprint: str) -> SongRow | None:
        with self._database.reading() as connection:
            row = connection.execute(SONG_ROWS.where(songs.c.fingerprint == fingerprint)).first()
        return SongRow(*row) if row else None

    def all(self, words: str = "", *, offset: int = 0, limit: int | None = None) -> list[SongRow]:
        """By artist and title; with `words`, those whose names have a word beginning with each."""
        order = (
            songs.c.artist.collate("NOCASE").nulls_last(),
            songs.c.title.collate("NOCASE"),
            songs.c.song_id,
        )
        query = SONG_ROWS.where(_named(words)).order_by(*order).offset(offset).limit(limit)
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(query)]

    def missing(self) -> list[SongRow]:
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(SONG_ROWS.where(songs.c.missing))]

    def count(self, words: str = "") -> int:
        counting = select(func.count()).select_from(songs).where(_named(words))
        with self._database.reading() as connection:
            return connection.execute(counting).scalar_one()


def _named(words: str) -> ColumnElement[bool]:
    return songs.c.song_id.in_(names_match(words)) if words.strip() else true()
