"""What users make: edits, takes, instruments and files. Their formats belong to the code that reads them."""

import json
import time
from dataclasses import fields

from sqlalchemy import Connection, delete, insert, select, update

from ..audio.errors import NotFound
from .database import Database
from .rows import TakeRow
from .schema import edits, instruments, outputs, songs, takes
from .songs import storable

_TAKE_ROWS = select(*(takes.c[field.name] for field in fields(TakeRow)))


def move_work(connection: Connection, song_id: int, later_by_seconds: float) -> None:
    """Keeps a song's edits and takes on their sound when its clock changes, as far as it has that sound."""
    if not later_by_seconds:
        return
    for take in connection.execute(_TAKE_ROWS.where(takes.c.song_id == song_id)).all():
        if (start := take.start + later_by_seconds) >= 0:
            details = _with_spans_moved(take.details, "hints", later_by_seconds)
            moving = update(takes).values(start=start, details=details)
            connection.execute(moving.where(takes.c.take_id == take.take_id))
    if text := connection.scalar(select(edits.c.document).where(edits.c.song_id == song_id)):
        document = _with_spans_moved(text, "edits", later_by_seconds)
        connection.execute(update(edits).where(edits.c.song_id == song_id).values(document=document))


def _with_spans_moved(text: str, field: str, later_by_seconds: float) -> str:
    """`field` of that JSON object lists things with a start and an end."""
    document = json.loads(text)
    for span in document.get(field, ()):
        start, end = (round(span[time] + later_by_seconds, 6) for time in ("start", "end"))
        if end > 0:
            span.update(start=max(start, 0), end=end)
    return json.dumps(document)


class SavedEdits:
    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self, song_id: int) -> str | None:
        with self._database.reading() as connection:
            return connection.scalar(select(edits.c.document).where(edits.c.song_id == song_id))

    def save(self, song_id: int, document: str) -> None:
        with self._database.writing() as connection:
            _require_song(connection, song_id)
            row = {"song_id": song_id, "document": document}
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

    def save(self, path: str, sha256: str) -> None:
        with self._database.writing() as connection:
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
