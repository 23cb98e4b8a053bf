"""Reads the songs' rows."""

from collections.abc import Collection, Iterable
from dataclasses import fields
from itertools import islice
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select, true

from .database import Database
from .rows import Slot, SongRow
from .schema import files, songs
from .slots import SPLIT_ALBUM_IDS, is_slot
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
        """The song that is the whole file at that absolute path, or that was last seen there."""
        was_there = SONG_ROWS.where(songs.c.path == path, songs.c.file_start.is_(None))
        return self.at(Slot(path)) or self._first(was_there)

    def at(self, slot: Slot) -> SongRow | None:
        copy = select(files.c.song_id).where(is_slot(slot)).scalar_subquery()
        return self._first(SONG_ROWS.where(songs.c.song_id == copy))

    def tracks_in(self, path: str) -> list[SongRow]:
        """Those that have a copy in that file or were last seen there, in order."""
        copies = select(files.c.song_id).where(files.c.path == path)
        is_there = songs.c.song_id.in_(copies) | (songs.c.path == path)
        query = SONG_ROWS.where(is_there, songs.c.file_start.is_not(None)).order_by(songs.c.file_start)
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(query)]

    def split_album_ids(self) -> set[int]:
        """Of the whole albums whose tracks are songs too."""
        with self._database.reading() as connection:
            return set(connection.scalars(SPLIT_ALBUM_IDS))

    def with_fingerprint(self, *fingerprints: str) -> SongRow | None:
        """A song that has any of them."""
        return self._first(SONG_ROWS.where(songs.c.fingerprint.in_(fingerprints)))

    def has_fingerprint(self, song_id: int, fingerprints: Collection[str]) -> bool:
        same = SONG_ROWS.where(songs.c.song_id == song_id, songs.c.fingerprint.in_(fingerprints))
        return self._first(same) is not None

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

    def _first(self, query: Select[Any]) -> SongRow | None:
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        return SongRow(*row) if row else None


def _named(words: str) -> ColumnElement[bool]:
    return songs.c.song_id.in_(names_match(words)) if words.strip() else true()
