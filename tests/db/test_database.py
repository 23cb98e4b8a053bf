import sqlite3
from functools import partial

import pytest

from humseek.db.database import Database, LibraryError


def test_an_old_sqlite_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")

    with pytest.raises(LibraryError, match=r"needs SQLite 3\.35 or later, and this Python has 3\.34\.1"):
        Database(tmp_path / "library")

    assert not (tmp_path / "library").exists()


def test_a_sqlite_without_full_text_search_is_named(tmp_path, monkeypatch):
    class WithoutFts5(sqlite3.Connection):
        def execute(self, statement, *parameters):
            return super().execute(statement.replace("fts5", "absent_module"), *parameters)

    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=WithoutFts5))

    with pytest.raises(LibraryError, match="needs FTS5"):
        Database(tmp_path / "library")
