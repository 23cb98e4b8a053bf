"""Opens a library's SQLite file, brings it up to date, and hands out transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, QueuePool, create_engine, exists, select
from sqlalchemy.exc import DBAPIError, IntegrityError

from ..base import lazy
from ..base.errors import HumseekError
from ..base.files import atomic_path, reason_of
from . import schema

FILE_NAME = "library.sqlite"
MIGRATIONS = Path(__file__).with_name("migrations")
# The first with RETURNING.
_OLDEST_SQLITE = (3, 35)
# Writers hold the lock for milliseconds, but removing thousands of songs on a slow disk takes minutes.
_LOCK_WAIT_SECONDS = 600
# Alembic keeps the migration in hand in a global.
_MIGRATING = threading.Lock()


class LibraryError(HumseekError):
    """The library itself cannot be used, whatever song is at hand."""


class NewerLibrary(LibraryError):
    """Its format is one that this release does not know."""


def _check_sqlite() -> None:
    """Python uses the system's SQLite on Linux, so no requirement of ours can choose it."""
    advice = "install a Python with a newer one, as from conda or `uv python install`."
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        needed = ".".join(map(str, _OLDEST_SQLITE))
        raise LibraryError(
            f"humseek needs SQLite {needed} or later, and this Python has {sqlite3.sqlite_version}; {advice}"
        )
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute("CREATE VIRTUAL TABLE trial USING fts5(words)")
        except sqlite3.OperationalError as error:
            raise LibraryError(f"humseek needs FTS5, which this Python's SQLite lacks; {advice}") from error


class Database:
    """Safe to share between threads, and between processes on one machine."""

    def __init__(self, directory: Path) -> None:
        _check_sqlite()
        self.directory = directory
        self.path = directory / FILE_NAME
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)
        try:
            directory.mkdir(parents=True, exist_ok=True)
            with self._explained():
                if self._stored_revision() != schema.REVISION:
                    self._migrate()
        except OSError as error:
            reason = "it is a file" if directory.is_file() else reason_of(error)
            raise LibraryError(f"Cannot keep a library in {directory}: {reason}.") from error

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view, which neither waits for a writer nor holds one up."""
        with self._explained(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. The lock is taken first, as SQLite will not wait for it midway."""
        with self._explained(), self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def file_problems(self) -> list[str]:
        """What SQLite finds wrong with the file."""
        with self.reading() as connection:
            messages = list(connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars())
            tables_with_orphans = {row[0] for row in connection.exec_driver_sql("PRAGMA foreign_key_check")}
        problems = [message for message in messages if message != "ok"]
        return problems + [f"{table} has rows of no song" for table in tables_with_orphans]

    def is_empty(self) -> bool:
        """Whether it holds no song, and nothing that a user has made."""
        tables = (schema.songs, schema.instruments, schema.trashed_edits, schema.trashed_takes)
        with self.reading() as connection:
            return not any(connection.scalar(select(exists().select_from(table))) for table in tables)

    def copy_to(self, path: Path) -> None:
        """As it is at one moment, and without holding up those who write to it."""
        with self._explained(), closing(self._connect()) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)

    def release_space(self) -> None:
        """Shrinks the file to what is in use."""
        with self._explained(), closing(self._connect()) as connection:
            connection.executescript("PRAGMA incremental_vacuum")
            connection.execute("PRAGMA busy_timeout = 2000")  # A long reader only puts the shrinking off.
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {8 << 20}")
        return connection

    def _stored_revision(self) -> str | None:
        """None for a new library. Nothing is written, so what is refused stays as it was."""
        if not self.path.exists():
            return None
        with closing(self._connect()) as connection:
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
            if not tables:
                return None
            if "alembic_version" not in tables:
                raise LibraryError(f"{self.path} is not a humseek library; choose another folder.")
            (revision,) = connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()
        if revision != schema.REVISION and not any(MIGRATIONS.glob(f"versions/{revision}_*.py")):
            raise NewerLibrary(
                f"The library in {self.directory} was made by a newer humseek; upgrade humseek to open it."
            )
        return revision

    def _migrate(self) -> None:
        with _MIGRATING, lazy.filelock.FileLock(self.directory / "migration.lock"):
            revision = self._stored_revision()
            if revision == schema.REVISION:
                return
            if revision is None:
                with closing(self._connect()) as connection:
                    connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
                    connection.execute("PRAGMA journal_mode = WAL")
            else:
                with atomic_path(self.directory / f"backup-{revision}.sqlite") as partial:
                    self.copy_to(partial)
            config = lazy.alembic.config.Config()
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            with self._engine.begin() as connection:
                # Changing a table means dropping its old copy, which must not take other tables' rows along.
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                config.attributes["connection"] = connection
                lazy.alembic.command.upgrade(config, "head")
            self._engine.dispose()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise
        except (DBAPIError, sqlite3.Error) as error:
            cause: Any = getattr(error, "orig", error)
            code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                advice = "is the disk full? Make room and run this again; nothing stored is lost."
            elif code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                advice = "restore it from a backup, or move it away and index again."
            elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
                advice = "check that you may write to its folder."
            elif code == sqlite3.SQLITE_BUSY:
                advice = "close the program that is holding it."
            else:
                raise
            raise LibraryError(f"Cannot use {self.path} ({cause}): {advice}") from error
