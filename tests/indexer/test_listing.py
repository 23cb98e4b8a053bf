import shutil
import threading
import time

import pytest
import soundfile

from humseek.api.library import services_of
from humseek.indexer import copying, listing
from tests.collection import contents, midi_file, played, save, song

EDITS = [{"type": "gain", "start": 0.5, "end": 1.5, "db": -6}]
SHEET = 'FILE "album.flac" WAVE\n' + "".join(
    f'TRACK 0{number} AUDIO\nTITLE "Part {number}"\nINDEX 01 00:{start:02}:00\n'
    for number, start in ((1, 0), (2, 5))
)


@pytest.fixture(autouse=True)
def quick_copies(monkeypatch):
    monkeypatch.setattr(copying, "QUIET_SECONDS", 0)


@pytest.fixture(params=["read in full", "by tags"])
def list_songs(request, library, pool, tmp_path, monkeypatch):
    """A listing, as of a few files and as of a large collection."""
    if request.param == "by tags":
        monkeypatch.setattr(listing, "_MOST_FILES_READ", 0)
    return lambda: services_of(library).indexing.list_songs([tmp_path / "music"], cancel=threading.Event())


def rescan(library, on_progress=lambda progress: None):
    indexing = services_of(library).indexing
    return indexing.rescan([], on_listing=lambda _: None, on_progress=on_progress, cancel=threading.Event())


def titles(library):
    return sorted(song.title for song in library.songs())


def test_listed_songs_are_found_by_their_words_and_end_as_a_plain_run_has_them(
    list_songs, library, pool, tmp_path
):
    music = tmp_path / "music"
    save(music / "a.flac", title="Amber").with_suffix(".lrc").write_text("[00:01.00]marmalade morning")
    save(music / "album.flac", 1, repeats=3).with_suffix(".cue").write_text(SHEET)
    (music / "tune.mid").write_bytes(midi_file(played([60, 62, 64, 65])))
    (music / "broken.mp3").write_text("not music")

    list_songs()

    listed = {song.title: song for song in library.songs()}
    assert (sorted(listed), pool.take("analyse")) == (["Amber", "Part 1", "Part 2", "tune"], [])
    assert not any(song.analysed for song in listed.values())
    assert [(match.title, match.start) for match in library.search(text="marmalade")] == [("Amber", 1)]
    assert [match.title for match in library.search(song(), text="marmalade")] == ["Amber"]
    assert library.mix(listed["Part 2"]).seconds == pytest.approx(3 * song(1).seconds - 5, abs=0.01)
    assert services_of(library).indexing.check().problems == ()
    assert list_songs().added == 0

    assert library.index(music).added == 4

    assert {song.title: song.song_id for song in library.songs()} == {
        title: song.song_id for title, song in listed.items()
    }
    with type(library)(tmp_path / "plain") as plain:
        plain.index(music)
        assert contents(library) == contents(plain)


def test_work_saved_on_a_listed_song_follows_its_file(list_songs, library, tmp_path):
    path = save(tmp_path / "music/a.flac")
    list_songs()
    library.save_take(path, path, start=0, name="mine")
    library.save_edits(path, EDITS)

    moved = path.rename(path.with_name("b.flac"))
    list_songs()
    library.index(moved.parent)

    assert titles(library) == ["b"]
    assert library.saved_edits(moved).to_json()["edits"] == EDITS
    assert [take.name for take in library.takes(moved)] == ["mine"]


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("is_listed_again", [False, True])
def test_work_saved_on_a_song_listed_half_copied_stays_with_it(
    list_songs, library, tmp_path, is_listed_again
):
    path = save(tmp_path / "music/a.flac")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    list_songs()
    library.save_take(1, save(tmp_path / "take.flac"), start=0, name="mine")
    library.save_edits(1, EDITS)

    path.write_bytes(whole)
    if is_listed_again:
        list_songs()
    library.index(path.parent)

    assert [(song.song_id, song.analysed) for song in library.songs()] == [(1, True)]
    assert library.saved_edits(1).to_json()["edits"] == EDITS
    assert [take.name for take in library.takes(1)] == ["mine"]


def test_work_on_a_listed_song_follows_it_when_another_takes_its_name(list_songs, library, tmp_path):
    path = save(tmp_path / "music/a.flac")
    list_songs()
    library.save_edits(path, EDITS)

    moved = path.rename(path.with_name("z.flac"))
    save(path, 1)
    list_songs()
    library.index(path.parent)

    assert [library.saved_edits(one).to_json()["edits"] for one in (path, moved)] == [[], EDITS]


def test_a_listed_song_has_its_true_length_where_it_counts(list_songs, library, tmp_path):
    path = save(tmp_path / "music/a.flac")
    list_songs()
    with services_of(library).store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE songs SET seconds = 1")  # As a header may have it.

    assert library.save_edits(1, EDITS).to_json()["edits"] == EDITS
    assert len(library.mix(1).samples) == soundfile.info(path).frames


def test_moves_copies_and_new_tags_make_no_second_song(list_songs, library, pool, tmp_path):
    paths = [save(tmp_path / f"music/{name}.flac", n, title=name) for n, name in enumerate("abc")]
    library.index(tmp_path / "music")
    ids = [song.song_id for song in library.songs()]
    paths[0].rename(paths[0].with_name("moved.flac"))
    shutil.copy(paths[1], paths[1].with_name("copy.flac"))
    save(paths[2], 2, title="d")

    report = list_songs()

    assert (report.moved, report.updated, report.added) == (1, 1, 0)
    assert ([song.song_id for song in library.songs()], titles(library)) == (ids, ["a", "b", "d"])


def test_a_new_stem_is_no_song_and_leaves_its_song_to_be_analysed(list_songs, library, tmp_path):
    library.index(save(tmp_path / "music/a.flac").parent)
    assert list_songs().added == 0

    save(tmp_path / "music/a_(Vocals).flac", 1)

    assert (list_songs().added, titles(library)) == (1, ["a"])


def test_what_was_listed_in_vain_goes_once_it_is_read(list_songs, library, tmp_path):
    known, unwanted = save(tmp_path / "music/a.flac"), save(tmp_path / "music/b.flac", 1)
    list_songs()
    library.remove(unwanted)
    unwanted.rename(unwanted.with_name("renamed.flac"))
    shutil.copy(known, known.with_name("copy.flac"))
    list_songs()

    services_of(library).collection.remember_folders([tmp_path / "music"])
    rescan(library)

    assert [song.analysed for song in library.songs()] == [True]


def test_an_unplugged_drive_removes_no_listed_song(list_songs, library, tmp_path):
    save(tmp_path / "music/a.flac")
    list_songs()

    (tmp_path / "music").rename(tmp_path / "away")
    (tmp_path / "music").mkdir()
    list_songs()

    assert [song.missing for song in library.songs()] == [True]
    assert services_of(library).collection.waiting_count() == 0


def test_a_file_that_is_still_being_copied_waits(list_songs, library, tmp_path, monkeypatch):
    whole = save(tmp_path / "whole.wav").read_bytes()
    save(tmp_path / "music/done.wav", 1)
    monkeypatch.setattr(copying, "QUIET_SECONDS", 0.5)
    with (tmp_path / "music/slow.wav").open("wb", buffering=0) as file:
        file.write(whole[:50_000])
        (listing_thread := threading.Thread(target=list_songs)).start()
        while listing_thread.is_alive():
            file.write(whole[file.tell() :][:4])
            time.sleep(0.01)
        assert titles(library) == ["done"]
        file.write(whole[file.tell() :])

    list_songs()

    assert [one.seconds for one in library.songs("slow")] == [pytest.approx(song().seconds, abs=0.01)]


def test_a_long_run_undoes_nothing_that_happened_meanwhile(list_songs, library, tmp_path):
    def change_everything(progress):
        if paths[0].exists():
            paths[0].rename(paths[0].with_name("moved.flac"))
            paths[1].with_suffix(".lrc").write_text("[00:01.00]marmalade morning")
            library.remove(paths[2])
            list_songs()

    paths = [save(tmp_path / f"music/{name}.flac", n, title=name) for n, name in enumerate("abc")]
    services_of(library).collection.remember_folders([tmp_path / "music"])

    assert rescan(library, change_everything).failed == ()

    assert [(song.title, song.missing) for song in library.songs()] == [("a", False), ("b", False)]
    assert [line.text for line in library.lyrics(paths[1])] == ["marmalade morning"]
    assert rescan(library).added == 2
