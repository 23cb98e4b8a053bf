import io
import os
import shutil
import sqlite3
import threading
import unicodedata
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.analysis.voice import neural
from humseek.api import HumseekError, Library, NotFound
from humseek.api.library import services_of
from humseek.audio.sound import Sound
from tests.collection import midi_file, notes, played, save, song

pytestmark = pytest.mark.usefixtures("pool")


def counts(report):
    return {
        name: len(value) if name == "failed" else value for name, value in report.to_json().items() if value
    }


def ids(library):
    return {Path(song.path).name: song.song_id for song in library.songs()}


def test_a_song_is_stored_with_its_tags_pitch_and_vocals(library, music):
    path = save(music / "a.flac", title="Tune", artist="Singer", album="Album")

    assert counts(library.index(music)) == {"added": 1}

    (stored,) = library.songs()
    assert (stored.path, stored.title, stored.artist, stored.album) == (str(path), "Tune", "Singer", "Album")
    assert stored.seconds == approx(song().seconds, abs=0.001)
    for note in notes()[1:4]:
        heard = library.pitch_map(stored, start=note.start + 0.1, end=note.end - 0.1).best_midi()
        assert np.median(heard) == approx(note.midi, abs=0.5)
    assert soundfile.info(io.BytesIO(library.stored_vocals(stored))).duration == approx(
        stored.seconds, abs=0.01
    )


def test_a_second_run_opens_only_what_changed(library, music, pool):
    save(music / "a.wav", 0), save(music / "b.wav", 1)
    library.index([music])
    pool.take("identify")

    assert counts(library.index([music])) == {"unchanged": 2}
    assert pool.jobs == []

    (music / "b.lrc").write_text("[00:01.00]new words")
    assert counts(library.index([music])) == {"unchanged": 1, "updated": 1}
    assert pool.jobs == [("identify", "b.wav")]
    assert [line.text for line in library.lyrics(music / "b.wav")] == ["new words"]


def test_a_moved_and_retagged_song_keeps_its_id_analysis_and_edits(library, music, pool, tmp_path):
    path = save(music / "a.flac", title="Old")
    library.index(music)
    services_of(library).store.edits.save(1, "edits")
    pool.take("analyse")

    save(path, title="A new and longer title")
    assert counts(library.index(music)) == {"updated": 1}
    path.rename(music / "b.flac")
    assert counts(library.index(music, prune=True)) == {"moved": 1}
    music.rename(tmp_path / "elsewhere")
    assert counts(library.index(tmp_path / "elsewhere")) == {"moved": 1}

    (moved,) = library.songs()
    assert (moved.song_id, moved.title, moved.missing) == (1, "A new and longer title", False)
    assert moved.path == str(tmp_path / "elsewhere" / "b.flac")
    assert (pool.take("analyse"), services_of(library).store.edits.load(1)) == ([], "edits")


def test_songs_that_swap_names_keep_their_ids(library, music, pool):
    one, other = save(music / "a.wav", 0), save(music / "b.wav", 1, repeats=2)
    library.index(music)
    before = ids(library)
    pool.take("analyse")

    one.rename(music / "spare"), other.rename(one), (music / "spare").rename(other)

    assert counts(library.index(music)) == {"moved": 2}
    assert ids(library) == {"a.wav": before["b.wav"], "b.wav": before["a.wav"]}
    assert [(song.title, song.missing) for song in library.songs()] == [("a", False), ("b", False)]
    assert pool.take("analyse") == []


def test_new_audio_at_an_old_path_replaces_the_song_unless_that_has_moved(library, music):
    path = save(music / "a.wav", 0)
    library.index(music)

    save(path, 1, repeats=2)
    assert counts(library.index(music)) == {"updated": 1}
    assert [(one.song_id, one.seconds) for one in library.songs()] == [
        (1, approx(2 * song().seconds, abs=0.01))
    ]

    path.rename(music / "z.wav")
    save(path, 2, repeats=3)
    assert counts(library.index(music)) == {"added": 1, "moved": 1}
    assert ids(library) == {"z.wav": 1, "a.wav": 2}


def test_identical_copies_are_one_song_that_outlives_any_of_them(library, music, pool):
    paths = [save(music / name) for name in ("a.wav", "b.wav", "c.wav")]

    assert counts(library.index(music)) == {"added": 1, "unchanged": 2}
    assert len(pool.take("analyse")) == 1

    Path(services_of(library).collection.song(1).path).unlink()
    assert services_of(library).sources.path(1) in paths
    assert counts(library.index(music, prune=True)) == {"unchanged": 2}
    assert Path(services_of(library).collection.song(1).path).exists()


def test_an_unplugged_drive_deletes_nothing(library, music, pool, tmp_path):
    save(music / "a.wav", title="Faraway")
    library.index(music)
    music.rename(tmp_path / "unplugged")

    assert counts(library.index(music)) == {"missing": 1}
    music.mkdir()
    assert counts(library.index(music)) == {"missing": 1}

    assert services_of(library).collection.song(1).missing
    assert library.stored_vocals(1).startswith(b"OggS")
    assert (
        services_of(library).store.text.search("faraway", 1)[0].song_id
        in services_of(library).store.analyses.revisions()
    )
    with pytest.raises(NotFound, match="plug its drive in"):
        next(library.stream(1))

    music.rmdir(), (tmp_path / "unplugged").rename(music), pool.take("identify")
    assert counts(library.index(music)) == {"unchanged": 1}
    assert (services_of(library).collection.song(1).missing, pool.jobs) == (False, [])


def test_a_link_to_an_unplugged_drive_marks_its_songs_missing(library, music, tmp_path):
    save(music / "a.wav")
    (tmp_path / "link").symlink_to(music)
    library.index(tmp_path / "link")
    music.rename(tmp_path / "unplugged")

    assert counts(library.index(tmp_path / "link")) == {"missing": 1}


def test_prune_forgets_only_missing_songs_under_its_paths(library, music):
    paths = [save(music / name, number) for number, name in enumerate(["a/1.wav", "a/2.wav", "ab/3.wav"])]
    library.index(music)
    paths[0].unlink(), paths[2].unlink()

    assert counts(library.index(music / "a", prune=True)) == {"unchanged": 1, "pruned": 1}
    assert sorted(ids(library)) == ["2.wav", "3.wav"]
    assert counts(library.index(prune=True)) == {"unchanged": 1, "pruned": 1}


def test_broken_files_are_named_and_left_alone_until_they_change(library, music, pool):
    save(music / "good.wav")
    (music / "empty.mp3").touch()
    (music / "text.flac").write_text("no music here")
    soundfile.write(music / "nan.wav", np.full(8000, np.nan), 8000, "FLOAT")

    first = library.index([music, music / "typo"])
    pool.take("identify")

    assert first.added == 1
    assert {Path(failure.path).name: failure.reason.split()[-1] for failure in first.failed} == {
        "empty.mp3": "empty",
        "nan.wav": "infinite)",
        "text.flac": "reads",
        "typo": "folder",
    }
    assert (list(library.index(music).failed), pool.jobs) == (services_of(library).collection.failures(), [])

    save(music / "text.flac", 1), (music / "empty.mp3").unlink()
    assert counts(library.index(music)) == {"added": 1, "unchanged": 1, "failed": 1}
    assert len(services_of(library).collection.failures()) == 1


def test_a_truncated_song_is_indexed_with_a_warning(library, music):
    path = save(music / "cut.flac", repeats=2)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])

    (warning,) = library.index(music).warnings

    assert warning.reason == services_of(library).collection.song(1).warning
    assert warning.reason.startswith("cut short at 0:03")


@pytest.mark.parametrize("samples", [np.zeros(16000), np.full(3, 0.1)], ids=["silent", "three samples"])
def test_a_song_with_nothing_to_hear_is_still_a_song(samples, library, music):
    soundfile.write(music / "a.wav", samples, 44100)

    assert counts(library.index(music)) == {"added": 1}
    assert services_of(library).indexing.check().problems == ()


def test_any_name_will_do(library, music):
    composed, decomposed = "Été", unicodedata.normalize("NFD", "Déjà")
    names = [
        composed,
        decomposed,
        "茉莉花",
        "[live] 100% a*",
        "-rf",
        ".38 Special",
        os.fsdecode(b"caf\xe9 cr\xe8me"),
    ]
    for number, name in enumerate(names):
        (music / f"{name}.MID").write_bytes(midi_file(played([60 + number, 62])))
    (music / "Déjà.lrc").write_text("[00:00.10]words")

    assert counts(library.index(music)) == {"added": 7}

    assert {song.title for song in library.songs()} == {"Déjà", "café crème", *names[:1], *names[2:-1]}
    assert all(Path(song.path).is_file() for song in library.songs())
    assert library.lyrics(music / f"{decomposed}.MID")[0].text == "words"
    assert counts(library.index(music)) == {"unchanged": 7}


def test_clutter_is_passed_over_quietly_and_links_end(library, music):
    save(music / "album" / "a.wav").rename(music / "album" / "no extension")
    save(music / ".Trash-1000" / "deleted.wav", 1)
    for name in ("._a.mp3", "cover.JPG", ".DS_Store", "notes.txt", "list.m3u"):
        (music / "album" / name).write_bytes(b"\0\5\x16\7 clutter")
    (music / "album" / "loop").symlink_to(music)
    (music / "itself").symlink_to(music / "itself")
    os.mkfifo(music / "pipe")

    assert counts(library.index([music, music / "album", music / "album" / "cover.JPG"])) == {"added": 1}


def test_an_older_models_songs_stay_until_they_are_redone(library, music, pool, monkeypatch):
    save(music / "a.wav")
    library.index(music)
    revisions = services_of(library).store.analyses.revisions()
    monkeypatch.setattr(neural, "VERSION", "newer")

    assert counts(library.index(music)) == {"unchanged": 1, "outdated": 1}
    assert services_of(library).store.analyses.revisions() == revisions
    assert counts(library.index(redo=True)) == {"updated": 1}
    assert counts(library.index(music)) == {"unchanged": 1}


def test_a_song_keeps_its_method_until_another_is_named(library, music):
    save(music / "a.wav")
    library.index(music)

    assert counts(library.index(music, method="rpca")) == {"updated": 1}
    assert counts(library.index(music)) == {"unchanged": 1}
    assert services_of(library).collection.song(1).method == "rpca"
    with pytest.raises(HumseekError, match="no method 'magic'"):
        library.index(music, method="magic")


def test_a_midi_file_is_a_song_with_an_exact_map_that_can_be_played(library, music):
    (music / "a.mid").write_bytes(midi_file(played([60, 67] * 30), played([36] * 60, channel=1)))

    library.index(music)

    pitch_map = library.pitch_map(1, start=23.5, end=24.5)
    assert pitch_map.line().midi == approx([67] * 25 + [60] * 25)
    assert pitch_map.salience[0, 110:113] == approx([0.5, 1, 0.5], abs=0.01)
    for part, hz in (("vocals", 392), ("accompaniment", 65)):
        sound = Sound.joined(library.stream(1, part, start=0.6, end=0.95))
        assert np.argmax(np.abs(np.fft.rfft(sound.samples[:, 0], sound.rate_hz))) == approx(hz, abs=1)


def test_progress_is_reported_and_a_cancelled_run_resumes(library, music):
    for number in range(8):
        (music / f"{number}.mid").write_bytes(midi_file(played([60 + number, 62])))
    cancel, seen = threading.Event(), []

    first = library.index(music, cancel=cancel, on_progress=lambda now: now.files_done and cancel.set())
    second = library.index(music, on_progress=seen.append)

    assert first.cancelled
    assert 0 < first.added == second.unchanged == 8 - second.added < 8
    assert [now.fraction for now in seen] == sorted(now.fraction for now in seen)
    assert (seen[-1].fraction, seen[-1].files_done) == (1, second.added)


def test_check_finds_a_damaged_analysis_and_index_mends_it(library, music):
    save(music / "a.wav", title="Findable")
    library.index(music)
    with closing(sqlite3.connect(services_of(library).store.database.path)) as connection, connection:
        connection.execute("UPDATE analyses SET frames = substr(frames, 1, 99)")
        connection.execute("DELETE FROM song_words")

    (problem,) = services_of(library).indexing.check().problems

    assert "a.wav is damaged" in problem
    assert library.songs("findable")
    assert counts(library.index(music)) == {"updated": 1}
    assert services_of(library).indexing.check().problems == ()


def test_remove_forgets_songs_and_folders_and_deletes_no_file(library, music):
    paths = [
        save(music / name, number) for number, name in enumerate(["a.wav", "album/b.wav", "album/c.wav"])
    ]
    library.index(music)

    with pytest.raises(NotFound):
        library.remove(paths[0], 99)
    assert len(library.remove(music / "album")) == 2
    assert sorted(ids(library)) == ["a.wav"]
    assert all(path.exists() for path in paths)


def test_a_library_of_the_first_release_opens_with_everything_in_it(tmp_path):
    with Library(shutil.copytree(Path(__file__).with_name("library-0001"), tmp_path / "old")) as library:
        recording, tune = services_of(library).collection.song(1), services_of(library).collection.song(2)
        assert (recording.title, recording.artist, tune.method) == ("Été", "Singer", "midi")
        assert np.median(library.pitch_map(1, start=0.75, end=0.9).best_midi()) == approx(64, abs=0.5)
        assert library.pitch_map(2).line().midi[[10, 35]] == approx([60, 67])
        assert soundfile.info(io.BytesIO(library.stored_vocals(1))).duration == approx(
            recording.seconds, abs=0.01
        )
        assert services_of(library).store.text.search("little star", 1)[0].start == 1
        assert library.saved_edits(1).to_json()["edits"][0]["cents"] == 200
        (take,) = library.takes(1)
        assert (take.name, library.take_sound(take.take_id).seconds) == ("First try", approx(3.4, abs=0.1))
        assert library.instrument("choir").pitches == approx([60, 64, 67], abs=0.3)
        assert services_of(library).collection.failures()[0].reason == "the file is empty"
        assert services_of(library).indexing.check().problems == ()
