"""Writes songs, and keeps track of the files they are in."""

import secrets
from collections.abc import Collection, Iterable
from dataclasses import astuple

from sqlalchemy import Connection, delete, insert, select, update

from . import arrays
from .analyses import next_generation
from .database import Database
from .lyric_lines import write_supplied
from .rows import GENERATED_METHOD, Description, FileRow, Record
from .schema import analyses, failures, files, song_words, songs, vocals
from .text_index import index_words, read_description
from .trash import discard_work, restore_work, trash_work


class Catalogue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def files(self) -> dict[str, FileRow]:
        with self._database.reading() as connection:
            return {path: FileRow(*rest) for path, *rest in connection.execute(select(files))}

    def copies(self, song_id: int) -> list[str]:
        """Every path that the song was found at."""
        with self._database.reading() as connection:
            return list(connection.scalars(select(files.c.path).where(files.c.song_id == song_id)))

    def save_song(
        self,
        path: str,
        stamp: str,
        fingerprint: str,
        description: Description,
        record: Record,
        *,
        replacing: int | None = None,
    ) -> int:
        """Stores the analysis of the song with that fingerprint, else of `replacing`, else of a new song."""
        with self._database.writing() as connection:
            song_id = connection.scalar(select(songs.c.song_id).where(songs.c.fingerprint == fingerprint))
            song_id = song_id or connection.scalar(
                select(songs.c.song_id).where(songs.c.song_id == replacing)
            )
            saved = _save_record(connection, song_id, path, fingerprint, record)
            restore_work(connection, saved, fingerprint)
            if song_id:
                _link(connection, saved, path, stamp, description)
            else:
                _claim_path(connection, saved, path, stamp)
                _describe(connection, saved, description)
        return saved

    def add_generated(self, generated: Iterable[tuple[str, arrays.StoredAnalysis]]) -> list[int]:
        """Stores (title, analysis) pairs as songs that have no file, for benchmarks and tests."""
        ids: list[int] = []
        with self._database.writing() as connection:
            for title, analysis in generated:
                record = Record(
                    len(analysis.sung) * arrays.FRAME_SECONDS, GENERATED_METHOD, "1", arrays.pack(analysis)
                )
                ids.append(_save_record(connection, None, title, secrets.token_hex(16), record))
                _describe(connection, ids[-1], Description(title))
        return ids

    def link_file(
        self, song_id: int, path: str, stamp: str, description: Description, *, gone: Collection[str] = ()
    ) -> bool:
        """Notes that a song is at `path` and no longer at `gone`. True if its description changed."""
        with self._database.writing() as connection:
            if not connection.scalar(select(songs.c.song_id).where(songs.c.song_id == song_id)):
                return False  # Another process has just removed it.
            connection.execute(delete(files).where(files.c.song_id == song_id, files.c.path.in_(gone)))
            return _link(connection, song_id, path, stamp, description)

    def mark_files(self, paths: Iterable[str], *, missing: bool) -> None:
        with self._database.writing() as connection:
            for path in paths:
                marking = update(files).where(files.c.path == path).values(missing=missing)
                if song_id := connection.scalar(marking.returning(files.c.song_id)):
                    _settle_path(connection, song_id)

    def remove_songs(self, ids: Iterable[int]) -> None:
        """Forgets them, and gives the space back. Their edits and takes go to the trash."""
        with self._database.writing() as connection:
            for song_id in ids:
                trash_work(connection, song_id)
                connection.execute(delete(songs).where(songs.c.song_id == song_id))
                connection.execute(delete(song_words).where(song_words.c.rowid == song_id))
            next_generation(connection)
        self._database.release_space()

    def empty_trash(self) -> None:
        with self._database.writing() as connection:
            discard_work(connection)
        self._database.release_space()


def _save_record(
    connection: Connection, song_id: int | None, path: str, fingerprint: str, record: Record
) -> int:
    values = {
        "fingerprint": fingerprint,
        "seconds": record.seconds,
        "method": record.method,
        "method_version": record.method_version,
        "warning": record.warning,
        "revision": next_generation(connection),
    }
    if song_id is None:
        adding = insert(songs).returning(songs.c.song_id)
        saved: int = connection.execute(
            adding, values | {"path": path, "missing": False, "title": ""}
        ).scalar_one()
    else:
        saved = song_id
        connection.execute(update(songs).where(songs.c.song_id == saved).values(values))
        connection.execute(delete(analyses).where(analyses.c.song_id == saved))
        connection.execute(delete(vocals).where(vocals.c.song_id == saved))
    connection.execute(insert(analyses), {"song_id": saved, "frames": record.frames})
    if record.vocals is not None:
        connection.execute(insert(vocals), {"song_id": saved, "opus": record.vocals})
    return saved


def _claim_path(connection: Connection, song_id: int, path: str, stamp: str) -> None:
    former_song_id = connection.scalar(select(files.c.song_id).where(files.c.path == path))
    row = {"path": path, "song_id": song_id, "stamp": stamp, "missing": False}
    connection.execute(insert(files).prefix_with("OR REPLACE"), row)
    connection.execute(delete(failures).where(failures.c.path == path))
    if former_song_id not in (None, song_id):
        _settle_path(connection, former_song_id)


def _link(connection: Connection, song_id: int, path: str, stamp: str, description: Description) -> bool:
    _claim_path(connection, song_id, path, stamp)
    stored = read_description(connection, song_id)
    if _settle_path(connection, song_id) != path:
        # A second copy does not rename the song, but it may bring the lyrics that the first lacks.
        description = Description(
            stored.title, stored.artist, stored.album, stored.lyrics or description.lyrics
        )
    # Lines compare without their source and their words' times, which are stored all the same.
    if astuple(description) != astuple(stored):
        _describe(connection, song_id, description)
    return description != stored


def _settle_path(connection: Connection, song_id: int) -> str:
    """Points the song at a copy that is present, keeping to the same one if it can."""
    path = connection.execute(select(songs.c.path).where(songs.c.song_id == song_id)).scalar_one()
    present = connection.scalars(
        select(files.c.path).where(files.c.song_id == song_id, ~files.c.missing)
    ).all()
    if present and path not in present:
        path = min(present)
    connection.execute(update(songs).where(songs.c.song_id == song_id).values(path=path, missing=not present))
    return path


def _describe(connection: Connection, song_id: int, description: Description) -> None:
    names = {"title": description.title, "artist": description.artist, "album": description.album}
    connection.execute(update(songs).where(songs.c.song_id == song_id).values(names))
    write_supplied(connection, song_id, description.lyrics)
    index_words(connection, song_id)
