"""The record itself, its copies, a second try, and a passage as the query."""

import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pytest import approx

from corpora.rooms import overheard
from humseek.api import HumseekError, Library, Sound
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.audio import synth
from humseek.audio.io import encode
from humseek.retrieval.melody.query import Query
from humseek.retrieval.melody.window import Window

RATE_HZ = 16_000
VERSE = "C4 E4 G4:2 A4 F4 D4:2 E4 G4 C5 B4 G4:2 D4:2"
CHORUS = "A4:2 C5 A4 F#4 G4 E4:2 B3 D4 F4 E4 C#4 D4 A3:2"
OTHER = "G3 G4 F4 Bb3:2 Eb4 D4 Ab4 G4:2 C4 C4 F#4 B3 E4:2"
# The verse is sung at 1 s and at 17 s, and the chorus at 9 s.
SONG = f"{VERSE} {CHORUS} {VERSE}"
INTRO_SECONDS = 3.21


def notes(score, **options):
    return synth.melody(score, **{"beats_per_minute": 120, "start": 1, "vowels": "aoeiu"} | options)


def band(score, seed, **options):
    return synth.accompany(notes(score, **options), rate_hz=RATE_HZ, seed=seed)


def record(score, seed, **options):
    mix = band(score, seed, **options) + synth.sing(notes(score, **options), rate_hz=RATE_HZ)
    return mix.with_samples(0.5 * mix.samples)


def hum(score, **options):
    return synth.sing(notes(score, **{"vowels": "m", "transpose": -4} | options), rate_hz=RATE_HZ)


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    music, song = tmp_path_factory.mktemp("asking") / "music", record(SONG, 1)
    intro = 0.05 * np.random.default_rng(0).standard_normal((round(INTRO_SECONDS * RATE_HZ), 2))
    encode.write(music / "a longer rip.mp3", song.with_samples(np.vstack([intro, song.samples])))
    encode.write(music / "song.flac", song)
    encode.write(music / "cover.flac", record(f"{OTHER} {VERSE}", 2, transpose=3, beats_per_minute=110))
    encode.write(music / "backing.flac", band(SONG, 1))
    encode.write(music / "instrumental.flac", band(f"{OTHER} {CHORUS}", 3, transpose=1))
    (music / "a longer rip.lrc").write_text("[00:12.21]Lanterns over quiet water\n[00:16.00]Carry me home\n")
    with Library(music.parent / "library") as library:
        library.index([music], jobs=1)
    return music.parent


@pytest.fixture
def library(indexed, tmp_path):
    with Library(shutil.copytree(indexed / "library", tmp_path / "default-library")) as library:
        yield library


@pytest.fixture
def ids(library):
    return {song.title: song.song_id for song in library.songs()}


def in_a_room(sound, start):
    return overheard(sound, start, 5, np.random.default_rng(0))


def test_a_record_in_a_room_is_found_at_its_place_though_nobody_sings(library):
    best = library.search(in_a_room(band(f"{OTHER} {CHORUS}", 3, transpose=1), 6.3))[0]

    assert (best.title, best.by[0], best.confidence) == ("instrumental", "recording", 1)
    assert (best.start, best.end) == approx((6.3, 11.3), abs=0.1)


def test_a_good_singer_in_the_records_key_and_tempo_is_no_record(library):
    matches = library.search(hum(CHORUS, transpose=0.15, beats_per_minute=118))

    assert (matches[0].title, {match.by for match in matches}) == ("song", {("melody",)})


def test_copies_are_one_result_in_the_best_copys_time(library, ids):
    for asked in ({"query": hum(CHORUS)}, {"text": "lanterns over quiet water"}):
        best, *others = library.search(**asked)

        assert (best.title, best.copies) == ("song", (ids["a longer rip"],))
        assert (best.start, best.confidence > 0.9) == (approx(9, abs=0.3), True)
        assert ids["a longer rip"] not in [match.song_id for match in others]
    assert [[song.title for song in group] for group in library.copies()] == [["song", "a longer rip"]]


def test_a_removed_copy_gives_way_to_the_other(library, ids):
    library.remove(ids["song"])

    best = library.search(hum(CHORUS))[0]

    assert (best.title, best.copies, best.start) == ("a longer rip", (), approx(9 + INTRO_SECONDS, abs=0.3))


def test_songs_indexed_before_landmarks_get_them_with_no_new_analysis(library, indexed, pool, monkeypatch):
    with closing(sqlite3.connect(library.directory / "library.sqlite")) as database, database:
        database.execute("DELETE FROM landmarks")
    assert library.copies() == []
    monkeypatch.setattr("humseek.indexer.analyse.separate_stream", None)

    report = library.index([indexed / "music"])

    assert (report.unchanged, report.failed, report.warnings) == (5, (), ())
    assert len(library.copies()) == 1
    assert library.search(in_a_room(record(SONG, 1), 10))[0].by[0] == "recording"


@pytest.mark.parametrize("pattern", ["*.keys", "landmarks-*.npz"])
def test_a_damaged_landmark_index_is_made_again(library, pattern):
    library.copies()
    (path,) = library.directory.glob(f"cache/{pattern}")
    path.write_bytes(bytes(path.stat().st_size))

    with Library(library.directory) as reopened:
        best = reopened.search(in_a_room(record(SONG, 1), 10))[0]

    assert (best.title, best.by[0], len(best.copies)) == ("song", "recording", 1)


def test_a_passage_finds_its_repeat_and_its_cover_without_any_file(library, ids, monkeypatch):
    monkeypatch.setattr("humseek.audio.io.decode.stream", None)

    found = {match.title: match for match in library.search(like=ids["song"], start=1, end=9)[:2]}

    assert found["song"].start == approx(17, abs=0.4)
    assert (found["cover"].start, found["cover"].transpose) == approx((1 + 16 * 60 / 110, 3), abs=0.4)
    assert min(match.confidence for match in found.values()) > 0.8
    with pytest.raises(HumseekError, match="too little melody"):
        library.search(like=ids["song"], start=0, end=0.9)


def test_the_command_takes_tries_together_and_a_passage(library, ids, humseek, tmp_path):
    for name, score in (("verse.wav", VERSE), ("chorus.wav", CHORUS)):
        encode.write(tmp_path / name, hum(score))
    tries = (tmp_path / "verse.wav", tmp_path / "chorus.wav")

    def best(*arguments):
        (line,) = humseek("search", "--json", *arguments).stdout.splitlines()
        return json.loads(line)["matches"][0]

    assert best(*tries, "--together")["copies"] == [ids["a longer rip"]]
    assert best(tries[0], "--without", ids["a longer rip"])["title"] == "cover"
    assert best("--like", ids["cover"], "--start", "0:10", "--end", 18)["title"] == "song"
    assert best("--like", tries[1])["title"] == "song"
    assert humseek("search", tries[0], "--like", 1).exit_code == 2


def test_a_kept_try_is_neither_heard_nor_scanned_again(library, ids, tmp_path, monkeypatch):
    encode.write(tmp_path / "verse.wav", hum(VERSE))
    with closing(Studio(library)) as studio, (tmp_path / "verse.wav").open("rb") as verse:
        client = create_app(studio, Access()).test_client()

        def search(**form):
            return client.post("/api/search", data=form, content_type="multipart/form-data")

        kept = client.post("/api/tries", data={"audio": verse}).json["try_id"]
        first, second, *_ = search(tries=kept).json["matches"]
        assert search(like=ids["cover"], start=10, end=18).json["matches"][0]["title"] == "song"
        monkeypatch.setattr(Query, "of", None)
        monkeypatch.setattr(Window, "_scan_regions", None)

        assert search(tries=kept, without=first["song_id"]).json["matches"][0]["title"] == second["title"]
        assert search(tries=kept, text="carry me home").json["matches"][0]["by"] == ["melody", "words"]
        assert search(tries="unknown").status_code == 404
        assert [len(group) for group in client.get("/api/copies").json["copies"]] == [2]


def test_a_useless_try_beside_a_good_one_is_told_and_passed_over(library):
    told = []

    best = library.search([Sound.of(np.zeros(RATE_HZ), RATE_HZ), hum(CHORUS)], on_warning=told.append)[0]

    assert (best.title, ["no singing" in one for one in told]) == ("song", [True])
