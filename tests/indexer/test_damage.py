"""No command is silently short, and a MIDI song outlasts a change of its melody."""

import json
import os

import pytest
from pytest import approx

from tests.audio.midi.test_midi import named
from tests.collection import midi_file, muxed, played, save, song

COMMANDS = {
    "vocals": "vocals {song} -o {out}",
    "pitch": "pitch {song} -o {out}",
    "notes": "notes {song} --end 2",
    "edit": "edit {song} --edits [] -o {out}.wav",
    "harmony": "harmony {song} -o {out}.wav",
    "instrument": "instrument play cello {song} -o {out}.wav",
    "search": "search {song}",
}


@pytest.fixture
def truncated(music):
    path = save(music / "half.flac", repeats=3)
    os.truncate(path, path.stat().st_size // 2)
    return path


def warnings_in(result):
    return [line for line in result.stderr.splitlines() if "cut short at 0:05" in line]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_warns_once_of_a_truncated_file(command, humseek, truncated, music, tmp_path):
    if command == "search":
        humseek("index", save(music / "whole.wav"))

    result = humseek(
        *(word.format(song=truncated, out=tmp_path / "out") for word in COMMANDS[command].split())
    )

    (warning,) = warnings_in(result)
    assert "half.flac" in warning
    assert result.exit_code == 0 or "Only one voice was heard" in result.stderr


def test_the_warning_is_repeated_for_an_indexed_song_and_for_stems_that_are_kept(
    humseek, truncated, tmp_path
):
    assert warnings_in(humseek("index", truncated))
    assert warnings_in(humseek("notes", 1, "--end", 1))
    humseek("vocals", "-o", tmp_path / "out")

    again = humseek("vocals", "-o", tmp_path / "out")

    assert "Kept 1 song" in again.stderr
    assert warnings_in(again)


def test_whole_mp3s_that_were_joined_are_indexed_without_a_warning(humseek, music):
    (music / "mix.mp3").write_bytes(b"".join(muxed(song(at), "mp3", "libmp3lame") for at in range(2)))

    assert json.loads(humseek("index", music, "--json").stdout)["warnings"] == []
    assert json.loads(humseek("songs", "--json").stdout)["seconds"] == approx(2 * song().seconds, abs=0.01)


def test_a_midi_song_keeps_its_id_when_another_part_becomes_its_melody(library, music, pool):
    high, low = played([72, 74, 76, 77, 79, 77, 76, 74]), played([55, 60, 52, 57] * 2, channel=1)
    (music / "a.mid").write_bytes(midi_file(high, low))
    library.index(music)
    (before,) = library.songs()
    assert library.pitch_map(before, start=0.1, end=0.4).best_midi() == approx(72, abs=0.5)

    (music / "a.mid").unlink()
    (music / "b.mid").write_bytes(midi_file(named("Backing", high), named("Melody", low)))
    library.index(music)

    assert [one.song_id for one in library.songs()] == [before.song_id]
    assert library.pitch_map(before, start=0.1, end=0.4).best_midi() == approx(55, abs=0.5)
