import json
import shutil
import sqlite3
import threading
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from humseek.api import HumseekError, Library
from humseek.api.cli import cli
from humseek.api.library import services_of
from tests.collection import contents, save

EDITS = [{"type": "gain", "start": 0.5, "end": 1.5, "db": -6}]
RELEASED = Path(__file__).parents[1] / "promises/releases/0.2.0/library"
UPLOAD = "uploads/0123456789abcdef/sent.wav"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A library of a song with saved work and an upload, and its backup."""
    home = tmp_path_factory.mktemp("home")
    song = save(home / "music/song.wav")
    with Library(home / "library") as library:
        library.index([song.parent, save(home / "library" / UPLOAD, 1)], jobs=1)
        library.save_edits(song, EDITS)
        library.save_take(song, song, start=0, name="mine")
        (home / "library/secrets").mkdir()
        (home / "library/secrets/token").write_text("a-token-for-the-tests")
        library.backup(home / "backup.zip")
    return home


def zip_of(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
        archive.writestr("humseek-backup.json", json.dumps({"files": list(files)}))
    return path


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def test_on_a_new_machine_every_song_is_found_as_moved_with_its_work(home, tmp_path):
    names = zipfile.ZipFile(home / "backup.zip").namelist()
    assert sorted(names) == ["humseek-backup.json", "library.sqlite", UPLOAD]
    song = shutil.copytree(home / "music", tmp_path / "music") / "song.wav"

    assert run("restore", home / "backup.zip", "--library", tmp_path / "new").exit_code == 0

    (home / "music").rename(home / "away")
    try:
        with Library(tmp_path / "new") as library:
            report = library.index(song.parent, jobs=1)
            assert (report.moved, report.added) == (1, 0)
            assert library.saved_edits(song).to_json()["edits"] == EDITS
            assert [take.name for take in library.takes(song)] == ["mine"]
            assert [one.path for one in library.songs()] == [str(tmp_path / "new" / UPLOAD), str(song)]
    finally:
        (home / "away").rename(home / "music")


def test_a_backup_is_of_one_moment_though_others_write(home, tmp_path):
    def write_pairs():
        with closing(sqlite3.connect(tmp_path / "library/library.sqlite")) as connection:
            while not done.is_set():
                with connection:
                    connection.execute("UPDATE songs SET title = ?", [str(next(numbers))])
                    connection.execute("UPDATE takes SET name = (SELECT max(title) FROM songs)")

    done, numbers = threading.Event(), iter(range(10**9))
    with Library(shutil.copytree(home / "library", tmp_path / "library")) as library:
        (writer := threading.Thread(target=write_pairs)).start()
        backups = [library.backup(tmp_path / f"{number}.zip") for number in range(4)]
        done.set()
        writer.join()

    for backup in backups[1:]:
        with Library.restore(backup, backup.with_suffix("")) as restored:
            (song,) = (song for song in restored.songs() if restored.takes(song))
            assert restored.takes(song)[0].name == song.title


def test_a_stem_that_is_replaced_during_a_backup_is_not_lost(home, tmp_path, monkeypatch):
    def copy_and_then_replace(path):
        copy_to(path)
        if stem.exists():
            stem.unlink()
            stem.with_name("new.stem").write_text("new")
        else:
            copies.append(path)

    with Library(shutil.copytree(home / "library", tmp_path / "library")) as library:
        (stem := tmp_path / "library/stems/old.stem").parent.mkdir(exist_ok=True)
        stem.write_text("old")
        database, copies = services_of(library).store.database, []
        copy_to = database.copy_to
        monkeypatch.setattr(database, "copy_to", copy_and_then_replace)

        archive = zipfile.ZipFile(library.backup(tmp_path / "backup.zip"))

    assert (len(copies), archive.read("stems/new.stem")) == (1, b"new")


def test_only_an_empty_library_is_filled_even_one_that_is_open(home, tmp_path):
    with Library(tmp_path) as served:
        Library.restore(home / "backup.zip", tmp_path).close()
        before = contents(served)
        assert len(before) == 2

        again = run("--library", tmp_path, "restore", home / "backup.zip")

        assert (again.exit_code, "not empty" in again.stderr, contents(served)) == (1, True, before)


def test_an_older_backup_is_migrated_and_a_newer_one_refused(tmp_path):
    files = {"library.sqlite": (RELEASED / "library.sqlite").read_bytes()}
    files |= {str(path.relative_to(RELEASED)): path.read_bytes() for path in RELEASED.glob("uploads/*/*")}
    with Library.restore(zip_of(tmp_path / "old.zip", files), tmp_path / "old") as library:
        assert services_of(library).indexing.check().problems == ()
        assert any(song.path.startswith(str(tmp_path)) for song in library.songs("upload"))

    with closing(sqlite3.connect(tmp_path / "old/library.sqlite")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    newer = zip_of(tmp_path / "new.zip", {"library.sqlite": (tmp_path / "old/library.sqlite").read_bytes()})
    with pytest.raises(HumseekError, match=r"new\.zip was made by a newer humseek"):
        Library.restore(newer, tmp_path / "new")


@given(place=st.integers(1, 500) | st.integers(1, 10**7), bits=st.integers(0, 255))
def test_a_cut_or_damaged_backup_is_refused_or_restores_whole(home, tmp_path_factory, place, bits):
    """Counted from the end, where the zip's own lists are. Some bytes there are of no consequence."""
    folder, content = tmp_path_factory.mktemp("damaged"), bytearray((home / "backup.zip").read_bytes())
    place = -(place % len(content) or 1)
    content[place] ^= bits
    (folder / "backup.zip").write_bytes(content if bits else content[:place])

    restoring = run("restore", folder / "backup.zip", "--library", folder / "new")

    if restoring.exit_code:
        assert restoring.stderr.count("\n") == 1
        assert "backup" in restoring.stderr
        assert list(folder.glob("new/*")) == []
    else:
        assert bits
        assert (folder / "new" / UPLOAD).read_bytes() == (home / "library" / UPLOAD).read_bytes()
        with Library(folder / "new") as library:
            assert services_of(library).indexing.check().problems == ()


def test_nothing_is_written_outside_the_library_or_among_its_secrets(home, tmp_path):
    strays = ("../stray", "uploads/../../stray", str(tmp_path / "stray"), "secrets/token")
    files = {"library.sqlite": zipfile.ZipFile(home / "backup.zip").read("library.sqlite")}
    backup = zip_of(tmp_path / "odd.zip", files | dict.fromkeys(strays, b"stray"))

    Library.restore(backup, tmp_path / "library").close()

    assert {path.name for path in tmp_path.iterdir()} == {"odd.zip", "library"}
    assert not (tmp_path / "library/secrets").exists()


def test_a_backup_replaces_neither_music_nor_the_library(home):
    for target in ("music/song.wav", "library/library.sqlite"):
        assert run("backup", "-o", home / target, "--library", home / "library").exit_code == 1
