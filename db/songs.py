"""Reads the songs' rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from itertools import islice
from typing import Any, Literal

from sqlalchemy import ColumnElement, Select, and_, bindparam, func, null, select, true

from .database import Database
from .rows import Slot, SongGroup, SongRow
from .schema import files, songs
from .slots import IS_UNREAD, IS_WAITING, SPLIT_ALBUM_IDS, is_slot
from .text_index import names_match

SONG_ROWS = select(*(songs.c[field.name] for field in fields(SongRow)))
_BY_IDS = SONG_ROWS.where(songs.c.song_id.in_(bindparam("ids")))
_IDS_PER_STATEMENT = 500

Grouping = Literal["album", "artist"]

_ARTIST, _ALBUM, _TITLE = (songs.c[name].collate("NOCASE") for name in ("artist", "album", "title"))
# A compilation is one album, though its songs have many artists.
_ALBUM_ARTIST = func.coalesce(songs.c.album_artist, songs.c.artist).collate("NOCASE")
# The first is the usual one. Files are mostly named by track number, so paths put an album in order.
ORDERS: dict[str, tuple[ColumnElement[Any], ...]] = {
    "artist": (_ARTIST, _TITLE),
    "title": (_TITLE, _ARTIST),
    "album": (_ALBUM, _ALBUM_ARTIST, songs.c.path, songs.c.track),
    "length": (songs.c.seconds,),
    "added": (-songs.c.song_id,),
    "range": (songs.c.high - songs.c.low,),
    "genre": (songs.c.genre.collate("NOCASE"),),
    **{name: (songs.c[name],) for name in ("key", "bpm", "low", "high", "sung_share", "quality_db", "year")},
}


@dataclass(frozen=True)
class SongFilter:
    """`words` must each begin a word of the names. A name that is empty wants songs with none.

    Pairs are the lowest and the highest. `fits` wants songs whose sung range is no wider.
    """

    words: str = ""
    artist: str | None = None
    album: str | None = None
    album_artist: str | None = None
    fits: tuple[int, int] | None = None
    key: str | None = None
    bpm: tuple[int, int] | None = None
    year: tuple[int, int] | None = None
    genre: str | None = None
    sung: bool | None = None
    has_lyrics: bool | None = None
    min_quality_db: float | None = None


_FACT_TESTS: dict[str, Callable[[Any], ColumnElement[bool]]] = {
    "fits": lambda voice: songs.c.high - songs.c.low <= voice[1] - voice[0],
    "key": lambda key: songs.c["key"] == key,
    "bpm": lambda bounds: songs.c.bpm.between(*bounds),
    "year": lambda bounds: songs.c.year.between(*bounds),
    "genre": lambda text: songs.c.genre.icontains(text, autoescape=True),
    "sung": lambda sung: songs.c.sung_share.is_not(None) & (songs.c.low.is_not(None) == sung),
    "has_lyrics": lambda has_lyrics: songs.c.has_lyrics == has_lyrics,
    "min_quality_db": lambda least: songs.c.quality_db >= least,
}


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
                rows = connection.execute(_BY_IDS, {"ids": batch})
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

    def with_fingerprint(self, fingerprint: str) -> SongRow | None:
        return self._first(SONG_ROWS.where(songs.c.fingerprint == fingerprint))

    def fingerprint(self, song_id: int) -> str | None:
        with self._database.reading() as connection:
            return connection.scalar(select(songs.c.fingerprint).where(songs.c.song_id == song_id))

    def all(self, words: str = "", *, offset: int = 0, limit: int | None = None) -> list[SongRow]:
        """By artist and title; with `words`, those whose names have a word beginning with each."""
        return self.listed(SongFilter(words), "artist", offset=offset, limit=limit)

    def listed(
        self,
        wanted: SongFilter,
        order: str,
        *,
        descending: bool = False,
        offset: int = 0,
        limit: int | None = None,
    ) -> list[SongRow]:
        """In one of `ORDERS`. Songs that lack a name come last either way."""
        columns = [
            column.desc() if descending else column.asc() for column in (*ORDERS[order], songs.c.song_id)
        ]
        query = SONG_ROWS.where(_passes(wanted)).order_by(*(column.nulls_last() for column in columns))
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(query.offset(offset).limit(limit))]

    def groups(self, by: Grouping, words: str, *, offset: int, limit: int) -> tuple[list[SongGroup], int]:
        """A page of them by name, and how many there are. Names that differ only in case are one."""
        artist, album = (_ALBUM_ARTIST, _ALBUM) if by == "album" else (_ARTIST, null())
        names = (album, artist) if by == "album" else (artist,)
        query = select(artist, album, func.count(), func.sum(songs.c.seconds))
        query = query.where(_passes(SongFilter(words))).group_by(*names)
        page = query.order_by(*(name.nulls_last() for name in names)).offset(offset).limit(limit)
        with self._database.reading() as connection:
            total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
            return [SongGroup(*row) for row in connection.execute(page)], total

    def missing(self) -> list[SongRow]:
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(SONG_ROWS.where(songs.c.missing))]

    def identified(self) -> list[SongRow]:
        """Those whose fingerprints are known."""
        with self._database.reading() as connection:
            return [SongRow(*row) for row in connection.execute(SONG_ROWS.where(~IS_UNREAD))]

    def waiting_ids(self) -> set[int]:
        with self._database.reading() as connection:
            return set(connection.scalars(select(songs.c.song_id).where(IS_WAITING)))

    def waiting_count(self) -> int:
        """Without those whose files are missing."""
        with self._database.reading() as connection:
            return connection.execute(select(func.count()).where(IS_WAITING, ~songs.c.missing)).scalar_one()

    def count(self, words: str = "") -> int:
        return self.count_of(SongFilter(words))

    def count_of(self, wanted: SongFilter) -> int:
        counting = select(func.count()).select_from(songs).where(_passes(wanted))
        with self._database.reading() as connection:
            return connection.execute(counting).scalar_one()

    def _first(self, query: Select[Any]) -> SongRow | None:
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        return SongRow(*row) if row else None


def _passes(wanted: SongFilter) -> ColumnElement[bool]:
    conditions: list[ColumnElement[bool]] = [true()]
    if wanted.words.strip():
        conditions.append(songs.c.song_id.in_(names_match(wanted.words)))
    names = ((_ARTIST, wanted.artist), (_ALBUM, wanted.album), (_ALBUM_ARTIST, wanted.album_artist))
    for column, name in names:
        if name is not None:
            conditions.append(column == name if name else column.is_(None))
    for name, passes in _FACT_TESTS.items():
        if (value := getattr(wanted, name)) is not None:
            conditions.append(passes(value))
    return and_(*conditions)
