import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event

from humseek.base.errors import HumseekError, NotFound
from humseek.db import Description, Record, StoredAnalysis, database, schema
from humseek.db.rows import Copy, Slot
from humseek.db.store import Store

SILENCE = StoredAnalysis(np.zeros((50, 210), np.uint8), np.zeros(50, np.uint8), np.zeros((50, 5), np.uint8))


def add(store, name, *, vocal_bytes=10):
    return store.catalogue.save_song(
        Copy(Slot(name)), name, Description(name), Record(1, "rpca", "1", b"", bytes(vocal_bytes))
    )


def run_sql(store, statement):
    with closing(sqlite3.connect(store.database.path)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_the_migrations_make_the_schema_that_the_code_uses(store):
    def is_ours(name, kind, parents):
        return kind != "table" or not name.startswith(("song_words", "song_sounds", "vocabulary"))

    with store.database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": is_ours})
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []
    assert run_sql(store, "PRAGMA journal_mode") == [("wal",)]


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Installs a second migration that runs the given statements."""

    def install(*statements):
        migrations = shutil.copytree(database.MIGRATIONS, tmp_path / "migrations")
        (migrations / "versions" / "9000_next.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', {schema.REVISION!r}\n"
            f"def upgrade():\n    for statement in {statements!r}: op.execute(statement)\n"
        )
        monkeypatch.setattr(database, "MIGRATIONS", migrations)
        monkeypatch.setattr(schema, "REVISION", "9000")

    return install


def test_a_migration_takes_a_backup_first(store, next_release):
    add(store, "kept")
    next_release("UPDATE songs SET title = 'migrated'")

    with closing(Store(store.directory)) as migrated:
        assert migrated.songs.get(1).title == "migrated"

    (backup,) = store.directory.glob("backup-*.sqlite")
    with closing(sqlite3.connect(backup)) as connection:
        assert connection.execute("SELECT title FROM songs").fetchall() == [("kept",)]


def test_a_migration_that_fails_changes_nothing(store, next_release):
    add(store, "kept")
    next_release("DROP TABLE vocals", "NOT SQL")

    with pytest.raises(Exception, match="syntax error"):
        Store(store.directory)

    assert store.analyses.vocals(1) == bytes(10)


def test_a_migration_that_rebuilds_the_songs_keeps_what_belongs_to_them(store, next_release):
    add(store, "kept")
    next_release(
        "CREATE TABLE new AS SELECT * FROM songs", "DROP TABLE songs", "ALTER TABLE new RENAME TO songs"
    )

    with closing(Store(store.directory)) as migrated:
        assert migrated.analyses.vocals(1) == bytes(10)


def test_a_newer_library_is_refused_untouched(store):
    run_sql(store, "UPDATE alembic_version SET version_num = '9000'")
    store.close()
    before = {path: path.read_bytes() for path in store.directory.iterdir()}

    with pytest.raises(HumseekError, match="newer humseek"):
        Store(store.directory)

    assert {path: path.read_bytes() for path in store.directory.iterdir()} == before


def test_what_is_no_library_gets_one_line(tmp_path):
    (tmp_path / database.FILE_NAME).write_bytes(b"junk" * 999)

    with pytest.raises(HumseekError, match="not a database"):
        Store(tmp_path)
    with pytest.raises(HumseekError, match="it is a file"):
        Store(tmp_path / database.FILE_NAME)


def test_a_full_disk_loses_only_the_song_in_hand(store):
    add(store, "first")
    ((pages,),) = run_sql(store, "PRAGMA page_count")

    def fill_the_disk(connection, record):
        connection.execute(f"PRAGMA max_page_count = {pages + 5}")

    store.close()
    event.listen(store.database._engine, "connect", fill_the_disk)
    with pytest.raises(HumseekError, match="is the disk full"):
        add(store, "second", vocal_bytes=1 << 20)

    with closing(Store(store.directory)) as with_room:
        assert ([song.title for song in with_room.songs.all()], with_room.database.file_problems()) == (
            ["first"],
            [],
        )
        assert add(with_room, "second", vocal_bytes=1 << 20) == 2


def test_earlier_edits_are_the_latest_and_the_fullest_each_once(store):
    song_id = add(store, "edited")

    for document in ["an evening's work", *map(str, range(100)), "98"]:
        store.edits.save(song_id, document)

    earlier = store.edits.earlier(song_id)
    assert (len(earlier), earlier[0], earlier[-3:]) == (50, "an evening's work", ["96", "97", "99"])


def test_removing_gives_the_space_back_and_never_reuses_an_id(store):
    song_id = add(store, "large", vocal_bytes=5 << 20)
    store.edits.save(song_id, "{}")
    take = store.takes.add(song_id, name="take", start=1.5, flac=b"fLaC")

    store.catalogue.remove_songs([song_id])

    assert sum(path.stat().st_size for path in store.directory.iterdir()) < 300_000
    assert add(store, "next") == song_id + 1
    assert store.edits.load(song_id) is None
    with pytest.raises(NotFound):
        store.takes.get(take.take_id)


def test_tokens_change_with_analyses_and_with_nothing_else(store, tmp_path):
    with closing(Store(tmp_path / "other")) as other:
        assert other.analyses.generation() != store.analyses.generation()
    first, (second,) = add(store, "a"), store.catalogue.add_generated([("b", SILENCE)])
    generation, revisions = store.analyses.generation(), store.analyses.revisions()

    store.catalogue.link_file(first, Copy(Slot("moved")), Description("retitled"), gone=[Slot("a")])
    assert (store.analyses.generation(), store.analyses.revisions()) == (generation, revisions)

    add(store, "a")
    assert store.analyses.generation() != generation
    assert [store.analyses.revisions()[one] == revisions[one] for one in (first, second)] == [False, True]


def test_takes_and_instruments_come_back(store):
    take = store.takes.add(add(store, "a"), name="first", start=1.5, flac=b"fLaC")
    store.takes.update(take.take_id, details='{"a": 1}')
    store.instruments.save("flute", b"old")
    store.instruments.save("flute", b"new")

    assert [(one.name, one.start, one.details) for one in store.takes.of_song(1)] == [
        ("first", 1.5, '{"a": 1}')
    ]
    assert store.takes.flac(take.take_id) == b"fLaC"
    assert (store.instruments.names(), store.instruments.load("flute")) == (["flute"], b"new")
    with pytest.raises(NotFound):
        store.edits.save(99, "{}")


def test_many_open_a_new_library_and_write_at_once(tmp_path):
    def work(number):
        with closing(Store(tmp_path)) as store:
            for step in range(5):
                add(store, "the same song")
                store.catalogue.remove_songs([add(store, f"{number} {step}")])
                assert store.text.search("same song", 3)
            return store.songs.count("same")

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(work, range(6))) == [1] * 6
