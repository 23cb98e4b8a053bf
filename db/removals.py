"""The songs that the user removed, which a rescan can pass over. A song leaves the list when it returns."""

from sqlalchemy import Connection, delete, insert, select

from .database import Database
from .rows import RemovedSong
from .schema import removals, songs
from .slots import IS_UNREAD


class Removals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[RemovedSong]:
        with self._database.reading() as connection:
            rows = connection.execute(select(removals).order_by(removals.c.title.collate("NOCASE")))
            return [RemovedSong(*row) for row in rows]

    def get(self, fingerprint: str) -> RemovedSong | None:
        with self._database.reading() as connection:
            row = connection.execute(select(removals).where(removals.c.fingerprint == fingerprint)).first()
        return RemovedSong(*row) if row else None


def note_removal(connection: Connection, song_id: int) -> None:
    """Call it before the song is deleted."""
    names = removals.c.keys()
    song = select(*(songs.c[name] for name in names)).where(songs.c.song_id == song_id, ~IS_UNREAD)
    connection.execute(insert(removals).prefix_with("OR REPLACE").from_select(names, song))


def forget_removal(connection: Connection, fingerprint: str) -> None:
    connection.execute(delete(removals).where(removals.c.fingerprint == fingerprint))
