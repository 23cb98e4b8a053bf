"""Facts and sections, from the command line and in Python."""

import csv
import io
import json
import sqlite3
from contextlib import closing

import mido
import pytest
from pytest import approx

from humseek.api import HumseekError
from tests.collection import midi_file, played, save

pytestmark = pytest.mark.usefixtures("pool")

VERSE = [57, 59, 60, 57, 64, 62, 60, 59, 57, 52, 57, 60, 59, 57, 55, 57] * 2
CHORUS = [69, 67, 69, 72, 71, 69, 64, 65, 69, 67, 64, 62, 65, 64, 69, 69, 72, 71, 67, 64, 62, 64, 67, 69]


def write_tune(path, pitches, bpm):
    path.write_bytes(
        midi_file([(0, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))), *played(pitches)])
    )
    return path


@pytest.fixture
def listed(humseek, library, music):
    write_tune(music / "wide.mid", (VERSE + CHORUS) * 2 + CHORUS, 96)
    write_tune(music / "narrow.mid", [62, 66, 69, 67, 64, 62, 69, 66, 61, 62, 61, 64] * 2, 160)
    save(music / "sung.flac", title="=1+1 歌", genre="Folk Rock", date="1975-03-01")
    (music / "sung.lrc").write_text("[00:01.00]words")
    library.index(music)

    def titles(*options):
        lines = humseek("songs", "--json", *options).stdout.splitlines()
        return {song["title"]: song for song in map(json.loads, lines)}

    return titles


def test_songs_are_filtered_and_sorted_by_their_facts(listed):
    wide = listed()["wide"]
    assert [wide[name] for name in ("key", "bpm", "low", "high", "has_lyrics", "year")] == [
        "A minor",
        96,
        52,
        72,
        False,
        None,
    ]

    assert list(listed("--key", "Am", "--bpm", "90-120")) == ["wide"]
    assert list(listed("--key", "D", "--bpm", "160")) == ["narrow"]
    assert list(listed("--genre", "rock", "--year", "1970-1979", "--lyrics", "--sung")) == ["=1+1 歌"]
    assert listed("--instrumental") == listed("--genre", "%") == {}
    assert list(listed("--sort", "bpm", "--descending", "--no-lyrics")) == ["narrow", "wide"]


def test_songs_for_a_voice_come_with_the_least_change_of_key(listed, library):
    def transposes(voice):
        return {title: song["transpose"] for title, song in listed("--no-lyrics", "--fits", voice).items()}

    assert transposes("A2-E4") == {"narrow": -12}
    assert transposes("Eb3-B4") == {"narrow": 0, "wide": -1}
    assert [song.transpose for song in library.songs("narrow", fits=(64, 73))] == [3]


@pytest.mark.parametrize("option", [("--fits", "low"), ("--bpm", "1-2-3"), ("--bpm", "nan"), ("--key", "H")])
def test_a_filter_that_cannot_be_read_is_wrong_usage(humseek, option):
    refused = humseek("songs", *option)

    assert (refused.exit_code, option[1] in refused.stderr) == (2, True)


def test_an_unknown_order_names_those_that_there_are(library):
    with pytest.raises(HumseekError, match="bpm"):
        library.songs(sort="speed")


def test_csv_keeps_a_title_as_text(listed, humseek):
    content = humseek("songs", "--csv", "--lyrics").stdout_bytes

    (row,) = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert content.startswith(b"\xef\xbb\xbf")
    assert (row["title"], row["year"], row["album"]) == ("'=1+1 歌", "1975", "")


def test_sections_are_the_same_whether_or_not_the_song_is_indexed(humseek, library, music):
    path = write_tune(music / "song.mid", (VERSE + CHORUS) * 2 + CHORUS, 96)
    before = json.loads(humseek("sections", path, "--json").stdout)
    library.index(path)

    assert json.loads(humseek("sections", 1, "--json").stdout) == before
    choruses = [(one["start"], one["end"]) for one in before if one["is_chorus"]]
    assert [edge / 0.625 for span in choruses for edge in span] == approx(
        [32, 56, 88, 112, 112, 136], abs=1.1
    )


def test_a_search_result_says_which_section_it_is_in(library, music):
    write_tune(music / "song.mid", (VERSE + CHORUS) * 2 + CHORUS, 96)
    (music / "song.lrc").write_text(
        "[00:02.00]morning comes\n[00:06.00]\n[00:24.00]hold me close\n[00:28.00]"
    )
    library.index(music)

    assert [
        library.search(text=text)[0].section.is_chorus for text in ("morning comes", "hold me close")
    ] == [False, True]


def test_an_earlier_library_gains_its_facts_without_a_new_analysis(listed, library, music, pool):
    def facts():
        return [
            (song.key, song.bpm, song.low, song.high, song.genre, library.sections(song))
            for song in library.songs()
        ]

    expected = facts()
    with closing(sqlite3.connect(library.directory / "library.sqlite")) as connection:
        connection.executescript(
            "UPDATE songs SET key = NULL, bpm = NULL, low = NULL, high = NULL, sung_share = NULL;"
            "UPDATE songs SET genre = NULL; DELETE FROM forms; UPDATE files SET stamp = ''"
        )
    pool.take("analyse")

    library.index(music)

    assert "sung.flac" not in pool.take("analyse")
    assert listed("--sung") == listed()
    assert facts() == expected
