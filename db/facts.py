"""Each song's facts, which are columns of its row, and its beats and sections, which are kept apart."""

from dataclasses import asdict

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from .database import Database
from .rows import DAMAGED, GENERATED_METHOD, WAITING, FactsRow
from .schema import forms, songs

# Made once, since every match of a search asks it.
_FORM = select(forms.c.form).where(forms.c.song_id == bindparam("song_id"))


class StoredFacts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def form(self, song_id: int) -> bytes | None:
        with self._database.reading() as connection:
            return connection.scalar(_FORM, {"song_id": song_id})

    def lacking(self) -> dict[int, str]:
        """The songs that an earlier release indexed, each with the revision of its analysis."""
        is_lacking = songs.c.sung_share.is_(None) & (songs.c.method != GENERATED_METHOD)
        is_lacking &= songs.c.method_version.not_in((DAMAGED, WAITING))
        with self._database.reading() as connection:
            rows = connection.execute(select(songs.c.song_id, songs.c.revision).where(is_lacking))
            return {row.song_id: row.revision for row in rows}

    def add(self, song_id: int, revision: str, facts: FactsRow) -> None:
        """Unless the song has been analysed again or removed meanwhile."""
        with self._database.writing() as connection:
            if connection.scalar(select(songs.c.song_id).filter_by(song_id=song_id, revision=revision)):
                write_facts(connection, song_id, facts)


def write_facts(connection: Connection, song_id: int, facts: FactsRow) -> None:
    columns = asdict(facts)
    connection.execute(delete(forms).filter_by(song_id=song_id))
    if form := columns.pop("form"):
        connection.execute(insert(forms), {"song_id": song_id, "form": form})
    connection.execute(update(songs).filter_by(song_id=song_id).values(columns))
