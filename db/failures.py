"""The files that could not be indexed."""

from collections.abc import Iterable
from dataclasses import asdict

from sqlalchemy import delete, insert, select

from .database import Database
from .rows import Failure
from .schema import failures


class Failures:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Failure]:
        with self._database.reading() as connection:
            rows = connection.execute(select(failures.c.path, failures.c.reason).order_by(failures.c.path))
            return [Failure(*row) for row in rows]

    def stamps(self) -> dict[str, tuple[str, str]]:
        """For each failed path, its stamp at the time and the reason."""
        with self._database.reading() as connection:
            return {path: (stamp, reason) for path, stamp, reason in connection.execute(select(failures))}

    def save(self, failure: Failure, stamp: str) -> None:
        with self._database.writing() as connection:
            connection.execute(insert(failures).prefix_with("OR REPLACE"), asdict(failure) | {"stamp": stamp})

    def forget(self, paths: Iterable[str]) -> None:
        with self._database.writing() as connection:
            for path in paths:
                connection.execute(delete(failures).where(failures.c.path == path))
