"""What users make: edits, takes, instruments and files. Their formats belong to the code that reads them."""

import json
import time
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from sqlalchemy import Connection, delete, insert, select, update

from ..base.errors import NotFound
from .database import Database
from .rows import TakeRow
from .schema import edits, instruments, output_stamps, outputs, songs, takes
from .songs import storable

_TAKE_ROWS = select(*(takes.c[field.name] for field in fields(TakeRow)))
# Of a song's earlier edits, this many of the latest are kept, and as many of the fullest from before them.
_EARLIER_KEPT = 25


class SavedEdits:
    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self, song_id: int) -> str | None:
        with self._database.reading() as connection:
            return connection.scalar(select(edits.c.document).where(edits.c.song_id == song_id))

    def earlier(self, song_id: int) -> list[str]:
        """The documents that later saves replaced, oldest first and each once."""
        with self._database.reading() as connection:
            return json.loads(connection.scalar(select(edits.c.earlier).filter_by(song_id=song_id)) or "[]")

    def save(
        self, song_id: int, document: str, *, check_saved: Callable[[str | None], None] | None = None
    ) -> None:
        """`check_saved` gets the document that would be replaced, and may raise. Nobody writes meanwhile."""
        with self._database.writing() as connection:
            _require_song(connection, song_id)
            saved = connection.execute(select(edits).filter_by(song_id=song_id)).first()
            if check_saved:
                check_saved(saved.document if saved else None)
            versions = [*json.loads(saved.earlier), saved.document] if saved else []
            earlier = [version for version in versions if version != document]
            if len(earlier) > 2 * _EARLIER_KEPT:
                earlier.remove(min(earlier[:-_EARLIER_KEPT], key=len))
            row = {"song_id": song_id, "document": document, "earlier": json.dumps(earlier)}
            connection.execute(insert(edits).prefix_with("OR REPLACE"), row)


class SavedTakes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_song(self, song_id: int) -> list[TakeRow]:
        """Oldest first."""
        with self._database.reading() as connection:
            rows = connection.execute(_TAKE_ROWS.where(takes.c.song_id == song_id).order_by(takes.c.take_id))
            return [TakeRow(*row) for row in rows]

    def get(self, take_id: int) -> TakeRow:
        with self._database.reading() as connection:
            return _require_take(connection, take_id)

    def flac(self, take_id: int) -> bytes:
        with self._database.reading() as connection:
            _require_take(connection, take_id)
            return connection.execute(select(takes.c.flac).where(takes.c.take_id == take_id)).scalar_one()

    def add(self, song_id: int, *, name: str, start: float, flac: bytes, details: str = "{}") -> TakeRow:
        row = {"song_id": song_id, "name": name, "start": start, "flac": flac, "details": details}
        with self._database.writing() as connection:
            _require_song(connection, song_id)
            adding = insert(takes).values(created_unix_seconds=time.time(), **row).returning(takes.c.take_id)
            return _require_take(connection, connection.execute(adding).scalar_one())

    def update(
        self, take_id: int, *, name: str | None = None, start: float | None = None, details: str | None = None
    ) -> TakeRow:
        """Changes the fields that are given."""
        given = {"name": name, "start": start, "details": details}
        with self._database.writing() as connection:
            _require_take(connection, take_id)
            if changes := {field: value for field, value in given.items() if value is not None}:
                connection.execute(update(takes).where(takes.c.take_id == take_id).values(changes))
            return _require_take(connection, take_id)

    def remove(self, take_id: int) -> None:
        with self._database.writing() as connection:
            _require_take(connection, take_id)
            connection.execute(delete(takes).where(takes.c.take_id == take_id))


class SavedInstruments:
    def __init__(self, database: Database) -> None:
        self._database = database

    def names(self) -> list[str]:
        with self._database.reading() as connection:
            return list(connection.scalars(select(instruments.c.name).order_by(instruments.c.name)))

    def load(self, name: str) -> bytes | None:
        with self._database.reading() as connection:
            return connection.scalar(select(instruments.c.model).where(instruments.c.name == name))

    def save(self, name: str, model: bytes) -> None:
        """Replaces any instrument of that name."""
        with self._database.writing() as connection:
            connection.execute(insert(instruments).prefix_with("OR REPLACE"), {"name": name, "model": model})

    def remove(self, name: str) -> None:
        with self._database.writing() as connection:
            if not connection.execute(delete(instruments).where(instruments.c.name == name)).rowcount:
                raise NotFound(f"The library has no instrument named {name!r}.")


class OutputHashes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def sha256(self, path: str) -> str | None:
        """Of what was last written at that path."""
        with self._database.reading() as connection:
            return connection.scalar(select(outputs.c.sha256).where(outputs.c.path == path))

    def paths(self) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(select(outputs.c.path)))

    def stamps(self) -> set[tuple[int, int]]:
        """The size in bytes and the time in nanoseconds that each output had when it was written."""
        with self._database.reading() as connection:
            return {(row.size_bytes, row.modified_ns) for row in connection.execute(select(output_stamps))}

    def save(self, path: str, sha256: str) -> None:
        """Call it when the file is in its place."""
        status = Path(path).stat()
        stamp = {"size_bytes": status.st_size, "modified_ns": status.st_mtime_ns}
        with self._database.writing() as connection:
            connection.execute(insert(output_stamps).prefix_with("OR IGNORE"), stamp)
            connection.execute(insert(outputs).prefix_with("OR REPLACE"), {"path": path, "sha256": sha256})


def _require_song(connection: Connection, song_id: int) -> None:
    if not connection.scalar(select(songs.c.song_id).where(songs.c.song_id == song_id)):
        raise NotFound(f"The library has no song {song_id}.")


def _require_take(connection: Connection, take_id: int) -> TakeRow:
    finding = _TAKE_ROWS.where(takes.c.take_id == take_id)
    row = connection.execute(finding).first() if storable(take_id) else None
    if row is None:
        raise NotFound(f"The library has no take {take_id}.")
    return TakeRow(*row)
