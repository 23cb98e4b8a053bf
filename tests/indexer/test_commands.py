import json
import os

import pytest

from humseek.analysis.voice import neural
from tests.collection import midi_file, played, save, song


def test_index_songs_and_remove(humseek, music, tmp_path):
    path = save(music / "a.flac", title="[red]Loud\x1b[2J")
    (music / "broken.mp3").touch()
    library = ("--library", tmp_path / "library")

    indexed = humseek("index", music, "--json", *library)

    assert indexed.exit_code == 1
    failed = [{"path": str(music / "broken.mp3"), "reason": "the file is empty"}]
    expected = {"added": 1, "updated": 0, "moved": 0, "unchanged": 0, "missing": 0, "failed": failed}
    assert json.loads(indexed.stdout).items() >= expected.items()
    assert "broken.mp3: the file is empty" in indexed.stderr

    listed = json.loads(humseek("songs", "--json", *library).stdout)
    assert listed.items() >= {"song_id": 1, "path": str(path), "artist": None}.items()
    assert listed["seconds"] == pytest.approx(song().seconds, abs=0.001)
    assert "[red]Loud[2J" in humseek("songs", *library).stdout
    assert "the file is empty" in humseek("songs", "--failed", *library).stdout
    assert "The library is sound: 1 song" in humseek("check", *library).stdout

    removed = humseek("remove", 7, 1, *library)
    assert (removed.exit_code, removed.stdout) == (1, f"Removed 1: {path}\n")
    assert "no song 7" in removed.stderr
    assert "humseek index" in humseek("songs", *library).stderr


def test_a_name_that_is_not_utf8_survives_json_and_prints_safely(humseek, music):
    path = music / os.fsdecode(b"caf\xe9\x1b.mid")
    path.write_bytes(midi_file(played([60, 62])))
    humseek("index", music)

    assert json.loads(humseek("songs", "--json").stdout)["path"] == str(path)
    assert "caf\ufffd\ufffd.mid" in humseek("songs").stdout


def test_index_offers_to_redo_an_older_models_songs(humseek, music, monkeypatch):
    humseek("index", save(music / "a.wav"))
    monkeypatch.setattr(neural, "VERSION", "newer")

    assert "--redo" in humseek("index", music).stderr
    assert humseek("index", "--redo").stdout == "1 updated\n"


def test_pitch_and_vocals_print_their_files_and_go_on_past_a_failure(humseek, music, tmp_path):
    path = save(music / "a.wav")

    pitch = humseek("pitch", music / "typo.wav", path, "-o", tmp_path)
    vocals = humseek("vocals", path, "-o", tmp_path, "--format", "opus")

    assert (pitch.exit_code, pitch.stdout) == (1, f"{tmp_path / 'a.csv'}\n")
    assert "typo.wav: no such file" in pitch.stderr
    assert (vocals.exit_code, vocals.stdout.split()[0]) == (0, str(tmp_path / "a" / "vocals.opus"))


@pytest.mark.parametrize(
    "arguments",
    [["index"], ["index", ".", "--jobs", "0"], ["index", ".", "--method", "x"], ["vocals"], ["remove"]],
)
def test_wrong_usage_exits_with_2(humseek, arguments):
    assert humseek(*arguments).exit_code == 2


def test_an_error_is_one_line(humseek, music):
    failed = humseek("songs", "--library", save(music / "a.wav"))

    assert (failed.exit_code, failed.stdout, failed.stderr.count("\n")) == (1, "", 1)
