"""Which file holds each song's vocal stem. Those that the library keeps lie in its `stems` folder."""

import hashlib
import os
import secrets
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from ..base.files import partial_name, remove_partials, require_writable_folder, sync
from .database import Database
from .rows import NEURAL_METHOD, STEM_DROPPED, StemRow
from .schema import songs, stems, unused_stems

STEMS_FOLDER = "stems"

_KEPT_SUFFIX = ".stem"


def stamp_of(path: str | os.PathLike[str]) -> str | None:
    """Stays the same when the file moves to another folder. None if it is not there."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return hashlib.sha256(repr((Path(path).name, status.st_size, status.st_mtime_ns)).encode()).hexdigest()[
        :16
    ]


class Stems:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._home = Path(os.path.realpath(database.directory))
        self._folder = self._home / STEMS_FOLDER

    def get(self, song_id: int) -> StemRow | None:
        return self._read(stems.c.song_id == song_id).get(song_id)

    def all(self) -> dict[int, StemRow]:
        return self._read()

    def unused(self) -> defaultdict[int, set[str]]:
        """For each song, the stamps of the files that need not be tried again."""
        found: defaultdict[int, set[str]] = defaultdict(set)
        with self._database.reading() as connection:
            for song_id, stamp in connection.execute(select(unused_stems)):
                found[song_id].add(stamp)
        return found

    def is_kept(self, stem: StemRow) -> bool:
        return Path(stem.path).parent == self._folder

    def is_usable(self, stem: StemRow) -> bool:
        """Whether its file is there and unchanged. Copying a library gives its own files new times."""
        stamp = stamp_of(stem.path)
        return stamp is not None and (stamp == stem.stamp or Path(stem.path).is_relative_to(self._home))

    def new_file(self) -> Path:
        """A hidden name to write a stem under. It is kept when a record that names it is stored."""
        require_writable_folder(self._folder)
        return partial_name(self._folder)

    def move(self, song_id: int, path: str) -> None:
        with self._database.writing() as connection:
            connection.execute(update(stems).filter_by(song_id=song_id).values(path=self._stored(path)))

    def drop(self, song_id: int) -> None:
        """Gives the song back to our network, and marks its analysis as one to make again."""
        marks = {"method": NEURAL_METHOD, "method_version": STEM_DROPPED, "quality_db": None}
        with self._database.writing() as connection:
            self.turn_down(connection, song_id)
            if connection.execute(delete(stems).filter_by(song_id=song_id)).rowcount:
                connection.execute(update(songs).filter_by(song_id=song_id).values(marks))
        self.sweep()

    def sweep(self) -> None:
        """Deletes the kept files that no song has any longer."""
        if not self._folder.is_dir():
            return
        remove_partials(self._folder)
        with self._database.writing() as connection:  # Files get their names under this lock too.
            used = {self._home / path for path in connection.scalars(select(stems.c.path))}
            for path in set(self._folder.glob(f"*{_KEPT_SUFFIX}")) - used:
                with suppress(OSError):  # Windows will not delete a file that is being read.
                    path.unlink()

    def write(
        self, connection: Connection, song_id: int, stem: StemRow | None, unused: Iterable[str]
    ) -> None:
        """For `Catalogue`, which stores a song's stem along with its analysis."""
        connection.execute(delete(stems).filter_by(song_id=song_id))
        for stamp in unused:
            connection.execute(
                insert(unused_stems).prefix_with("OR IGNORE"), {"song_id": song_id, "stamp": stamp}
            )
        if stem is None:
            return
        connection.execute(delete(unused_stems).filter_by(song_id=song_id, stamp=stem.stamp))
        path = Path(stem.path)
        if self.is_kept(stem) and path.suffix != _KEPT_SUFFIX:
            sync(path)
            path = path.replace(self._folder / f"{secrets.token_hex(8)}{_KEPT_SUFFIX}")
        connection.execute(insert(stems), asdict(stem) | {"song_id": song_id, "path": self._stored(path)})

    def turn_down(self, connection: Connection, song_id: int) -> None:
        """Keeps indexing from taking up the song's present stem again."""
        present = select(stems.c.song_id, stems.c.stamp).filter_by(song_id=song_id)
        connection.execute(
            insert(unused_stems).prefix_with("OR IGNORE").from_select(["song_id", "stamp"], present)
        )

    def _stored(self, path: str | Path) -> str:
        is_inside = Path(path).is_relative_to(self._home)
        return Path(path).relative_to(self._home).as_posix() if is_inside else str(path)

    def _read(self, *conditions: ColumnElement[bool]) -> dict[int, StemRow]:
        with self._database.reading() as connection:
            rows = connection.execute(select(stems).where(*conditions)).all()
        return {song_id: StemRow(str(self._home / path), *rest) for song_id, path, *rest in rows}
