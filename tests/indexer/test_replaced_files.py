"""Saved work stays with its recording, whatever becomes of the file that held it."""

import io
import json
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from importlib import import_module

import pytest
import soundfile
from av.stream import Disposition
from pytest import approx

from humseek.api import Library
from humseek.api.library import services_of
from humseek.audio.io import container
from tests.audio.io.test_containers import film
from tests.collection import muxed, save, song
from tests.heard import give_words, heard

pytestmark = pytest.mark.usefixtures("pool")


def save_work(library, path):
    store = services_of(library).store
    song_id = store.songs.at_path(str(path)).song_id
    edits = [{"type": "gain", "start": 1, "end": 2, "db": -6}]
    store.edits.save(song_id, json.dumps({"version": 1, "edits": edits}))
    library.save_take(path, io.BytesIO(muxed(song(), "wav", "pcm_s16le")), start=0.5)
    give_words(store, song_id, heard("miss herd", 1.5))
    library.correct_lyric(path, 1.5, "misheard")


def starts(library, path):
    """Of the song's edits, takes and lines."""
    work = (*library.saved_edits(path).edits, *library.takes(path), *library.lyrics(path))
    return [one.start for one in work]


@pytest.fixture
def path(library, music):
    library.index(save(music / "01.wav", 0))
    save_work(library, music / "01.wav")
    return music / "01.wav"


def test_another_song_under_the_same_name_gets_none_of_the_work(library, music, path):
    save(path, 3)
    (warning,) = library.index(music).warnings

    assert "wait in the trash" in warning.reason
    assert (starts(library, path), library.search(text="misheard")) == ([], [])

    library.save_edits(path, [{"type": "gain", "start": 2, "end": 3, "db": -6}])
    save(path, 0)
    library.index([music, save(music / "02.wav", 3)])
    assert starts(library, path) == [1, 0.5, 1.5]
    assert starts(library, music / "02.wav") == [2]


def test_a_new_encoding_keeps_the_work_on_its_sound(library, music, path):
    # An MP3 that is written to a pipe does not state its encoder's delay of 1105 samples.
    path.write_bytes(muxed(song(), "mp3", "libmp3lame", streamed=True))

    report = library.index(music)

    assert (report.updated, report.warnings) == (1, ())
    assert starts(library, path) == approx([start + 1105 / 16_000 for start in (1, 0.5, 1.5)], abs=0.02)


def test_earlier_edits_move_with_the_sound_and_wait_in_the_trash(library, music, path):
    library.save_edits(path, [])
    path.write_bytes(muxed(song(), "mp3", "libmp3lame", streamed=True))
    library.index(music)
    library.remove(path)
    library.index(path)

    (version,) = services_of(library).edit_documents.earlier(path)
    assert version.edits[0].start == approx(1 + 1105 / 16_000, abs=0.02)


def test_the_beginning_of_a_song_is_not_the_song(library, music, path):
    soundfile.write(path, song().crop(0, 1.8).samples, song().rate_hz)
    library.index(music)

    assert starts(library, path) == []


def index_as_the_first_release_did(library, path, first_track, monkeypatch):
    """That release knew a file by its first track alone, without any time before that begins."""
    old = container.probe(io.BytesIO(film("matroska", "flac", (0, [(0, first_track)])))).fingerprint
    probe = replace(container.probe(path), fingerprint=old)
    with monkeypatch.context() as patch:
        patch.setattr(container, "probe", lambda *_, **__: probe)
        library.index(path)


def upgraded_from_0006(library):
    """As the second release leaves a library of the first that it has not indexed."""
    library.close()
    marking = import_module("humseek.db.migrations.versions.0007_marks_and_output_stamps")._STATEMENTS
    with closing(sqlite3.connect(library.directory / "library.sqlite")) as connection:
        connection.executescript(
            f"DROP TABLE old_fingerprints; DROP TABLE output_stamps; UPDATE files SET stamp = ''; {marking}"
        )
    return Library(library.directory)


@pytest.mark.parametrize("is_removed", [False, True])
def test_a_video_of_the_first_release_keeps_its_work_on_its_sound(is_removed, library, music, monkeypatch):
    path = music / "clip.mkv"
    path.write_bytes(film("matroska", "flac", (0, [(3, song().mono())])))
    index_as_the_first_release_did(library, path, song().mono(), monkeypatch)
    save_work(library, path)
    if is_removed:
        library.remove(path)

    with upgraded_from_0006(library) as library:
        library.index(music)

        assert [one.song_id for one in library.songs()] == [2 if is_removed else 1]
        assert starts(library, path) == [4, 3.5, 4.5]
        assert services_of(library).indexing.check().problems == ()


def test_a_video_does_not_take_the_song_that_is_its_first_track_alone(library, music):
    first = (0, [(0, song().mono())])
    (music / "b.mkv").write_bytes(film("matroska", "flac", first))
    library.index(music)
    second = (Disposition.default.value, [(0, song(3).mono())])
    (music / "a.mkv").write_bytes(film("matroska", "flac", first, second))

    with upgraded_from_0006(library) as library:
        library.index(music / "a.mkv")

        assert {one.title: one.song_id for one in library.songs()} == {"b": 1, "a": 2}


def test_our_own_outputs_are_not_songs_unless_they_are_named_or_changed(library, music):
    path = save(music / "a.wav")
    library.index(music)
    library.export_stems(path, music / "stems")
    library.export_mix(path, music / "practice.mp3", voice=0.5)
    library.export_notes(path, music / "notes.mid")
    os.utime(music / "practice.mp3", (0, 0))
    shutil.move(music / "stems", music / "moved stems")

    report = library.index(music)
    assert (report.added, report.unchanged) == (0, 1)

    assert library.index(music / "practice.mp3").added == 1
    save(music / "moved stems/a/vocals.wav", 1)
    report = library.index(music)
    assert (report.added, report.unchanged) == (1, 2)
