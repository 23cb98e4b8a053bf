"""Removing a song takes only what was meant, and loses no saved work."""

import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from humseek.api import HumseekError, Library
from humseek.api.cli import cli
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.api.library import services_of
from humseek.db import Description, Record
from humseek.db.rows import Copy, Slot
from tests.api.studio import hum, wav
from tests.collection import InProcessPool, save

EDITS = [{"type": "gain", "start": 1.0, "end": 2.0, "db": -6.0}]


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Songs 1 and 2 are in `music`, and song 3 in a folder named `2`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("humseek.indexer.pool_choice.LocalPool", InProcessPool())
    with Library() as library:
        for number, name in enumerate(["music/a.wav", "music/b.wav", "2/c.wav"]):
            library.index(save(name, number))
        yield library


def run(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def ids(library):
    return sorted(song.song_id for song in library.songs())


def save_work(library, song):
    library.save_edits(song, EDITS)
    return library.save_take(song, io.BytesIO(wav(hum())), start=0.25, name="Mine")


def work(library, song):
    takes = [
        (take.take_id, take.name, take.start, library.take_sound(take).samples.tobytes())
        for take in library.takes(song)
    ]
    return library.saved_edits(song).to_json()["edits"], takes


def test_a_number_that_is_both_an_id_and_a_folder_is_refused(library):
    refused = run("remove", "2", "1")

    assert (refused.exit_code, ids(library)) == (1, [2, 3])
    assert "--id 2" in refused.stderr
    assert "./2" in refused.stderr
    with pytest.raises(HumseekError, match=r"\./2"):
        library.remove("2")


@pytest.mark.parametrize(("arguments", "left"), [(["--id", "2"], [1, 3]), (["./2"], [1, 2])])
def test_either_can_be_meant(library, arguments, left):
    assert (run("remove", *arguments).exit_code, ids(library)) == (0, left)


def test_in_python_the_type_says_which_is_meant(library):
    assert [song.song_id for song in library.remove(2, Path("2"))] == [2, 3]


def test_removing_an_id_twice_does_not_take_the_folder(library):
    library.remove(2)

    assert (run("remove", "2").exit_code, ids(library)) == (1, [1, 3])


def test_a_file_named_by_a_number_is_refused_only_if_another_song_has_that_id(library):
    for number, name in ((3, "1"), (4, "5"), (5, "77")):
        library.index(save("new.wav", number).rename(name))

    assert [run("remove", name).exit_code for name in ("1", "5", "77")] == [1, 0, 0]
    assert ids(library) == [1, 2, 3, 4]


def by_request(library):
    with closing(Studio(library)) as studio:
        create_app(studio, Access()).test_client().delete("/api/songs/1")


def by_pruning(library):
    Path("music/a.wav").unlink()
    library.index("music", prune=True)


@pytest.mark.parametrize(
    "remove",
    [lambda library: run("remove", "1"), lambda library: library.remove("music"), by_request, by_pruning],
)
def test_saved_work_returns_with_its_song_wherever_that_is(library, remove):
    save_work(library, 1)
    before = work(library, 1)
    shutil.copy("music/a.wav", "elsewhere.wav")

    remove(library)
    assert 1 not in ids(library)
    library.index([save("music/a.wav", 6), "elsewhere.wav"])

    assert work(library, "elsewhere.wav") == before
    assert work(library, "music/a.wav") == ([], [])
    assert services_of(library).indexing.check().problems == ()


def test_work_that_has_returned_and_is_then_deleted_stays_deleted(library):
    take = save_work(library, 1)
    library.remove(1)
    library.index("music")
    library.remove_take(take)
    library.save_edits("music/a.wav", [])

    library.remove("music/a.wav")
    library.index("music")

    assert work(library, "music/a.wav") == ([], [])


def test_emptying_the_trash_deletes_only_the_work_of_removed_songs(library):
    save_work(library, 1), save_work(library, 2)
    before = work(library, 2)
    assert "indexed again" in run("remove", "1").stderr

    assert run("remove", "--empty-trash").exit_code == 0
    library.index("music")

    assert (work(library, "music/a.wav"), work(library, 2)) == (([], []), before)


def test_work_saved_by_the_first_release_returns_too(tmp_path):
    first_release = Path(__file__).parents[1] / "indexer" / "library-0001"
    with Library(shutil.copytree(first_release, tmp_path / "old")) as library:
        before = work(library, 1)
        with closing(sqlite3.connect(library.directory / "backup-0001.sqlite")) as backup:
            (fingerprint,) = backup.execute("SELECT fingerprint FROM songs WHERE song_id = 1").fetchone()

        library.remove(1)
        song_id = services_of(library).store.catalogue.save_song(
            Copy(Slot("a")), fingerprint, Description("a"), Record(9, "", "", b"")
        )

        assert work(library, song_id) == before
        assert all(before)


def test_a_removed_song_can_be_left_out_and_otherwise_returns_with_a_warning(library):
    library.remove(1)
    Path("music/a.wav").rename("music/moved.wav")

    assert "1 skipped" in run("index", "music", "--skip-removed").stdout
    assert ids(library) == [2, 3]
    assert "had been removed" in run("index", "music").stderr
    assert ids(library) == [2, 3, 4]
    assert services_of(library).store.removals.all() == []
