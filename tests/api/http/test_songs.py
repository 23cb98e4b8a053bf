import base64
import io
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from werkzeug.datastructures import FileStorage

from humseek.api.http import limits
from humseek.api.http.transfers import upload_name
from humseek.api.library import services_of
from tests.api.studio import HOSTILE_TITLE, LYRIC, hum, read, voice, wav


def file(content, name="hum.wav"):
    return io.BytesIO(content), name


def test_a_hum_or_words_find_the_passage(client):
    best = client.post("/api/search", data={"audio": file(wav(hum()))}).json["matches"][0]
    typed = client.post("/api/search", data={"text": "marmalade"}).json["matches"][0]

    assert (best["title"], typed["title"], typed["lyric"]) == (HOSTILE_TITLE, HOSTILE_TITLE, LYRIC)
    assert (best["start"], best["transpose"]) == (pytest.approx(0.5, abs=0.4), pytest.approx(3, abs=0.5))
    assert {"song_id", "path", "artist", "end", "score", "confidence", "tempo", "repeats"} <= best.keys()
    assert "trace" not in best


def test_songs_are_filtered_paged_and_removed(client, duet, indexed):
    second = client.get("/api/songs?per_page=1&page=2").json

    assert (len(second["songs"]), second["total"], second["pages"]) == (1, 2, 2)
    assert [song["title"] for song in client.get("/api/songs?q=du").json["songs"]] == ["Duet"]
    assert [Path(one["path"]).name for one in client.get("/api/failures").json["failures"]] == ["broken.mp3"]
    assert client.delete(duet).status_code == 204
    assert client.get(duet).status_code == 404
    assert (indexed / "music/duet.flac").exists()


def test_every_part_honours_range_and_the_stems_sum_to_the_mix(client, solo, finish):
    for part in ("mix", "vocals", "accompaniment"):
        whole = client.get(f"{solo}/audio?part={part}").data
        piece = client.get(f"{solo}/audio?part={part}", headers={"Range": "bytes=100-199"})
        assert (piece.status_code, piece.data) == (206, whole[100:200])
    assert client.get(f"{solo}/audio", headers={"Range": "bytes=99999999-"}).status_code == 416

    vocals = client.get(finish(client.post(f"{solo}/stems", json={"part": "vocals"}))["file_url"])
    backing, mix = (
        read(client.get(f"{solo}/audio?part={part}").data)[0] for part in ("accompaniment", "mix")
    )
    np.testing.assert_allclose(read(vocals.data)[0] + backing, mix, atol=1e-4)
    name = unquote(vocals.headers["Content-Disposition"].partition("UTF-8''")[2])
    assert name == "_img src=x onerror=alert(1)_ _Sölo_ 歌_.._ (vocals).wav"


def test_the_spectrogram_and_the_melody_lie_on_the_sung_note(client, solo):
    picture = client.get(f"{solo}/spectrogram?start=1.8&end=2.8").json
    levels = (
        np.frombuffer(base64.b64decode(picture["levels"]), np.uint8).reshape(-1, picture["bins"]).mean(axis=0)
    )
    midi = picture["lowest_midi"] + np.arange(picture["bins"]) / picture["bins_per_semitone"]
    octave = (midi > 62) & (midi < 74)

    assert midi[octave][levels[octave].argmax()] == pytest.approx(67, abs=0.25)
    assert np.median(client.get(f"{solo}/melody?start=1.8&end=2.8").json["midi"]) == pytest.approx(
        67, abs=0.3
    )


def test_uploads_stay_in_the_library_with_their_lyrics(client, studio, finish):
    files = [
        file(wav(voice("C4 D4 E4 F4")), "../../new song.wav"),
        file(b"[00:00.50]hello", "New Song.en.lrc"),
        file(wav(voice("G4 F4 E4 D4")) + bytes(600_000), "new song.wav"),
        file(b"plain words" * 60_000, "notes.mp3"),  # Past 500 kB, uploads are spooled to disk.
    ]
    result = finish(client.post("/api/songs", data={"files": files}))["result"]
    songs = client.get("/api/songs?q=new").json["songs"]

    assert (result["added"], [failure["path"] for failure in result["failed"]]) == (2, ["notes.mp3"])
    assert all(
        Path(song["path"]).parents[1] == services_of(studio.library).collection.uploads_folder()
        for song in songs
    )
    assert client.get(f"/api/songs/{songs[0]['song_id']}/lyrics").json["lines"][0]["text"] == "hello"


def test_an_uploaded_album_becomes_its_tracks_which_are_removed_and_restored_apart(client, finish):
    sheet = b"""PERFORMER "Various"
TITLE "Sampler"
FILE "image.wav" WAVE
TRACK 01 AUDIO
TITLE "Up"
PERFORMER "One"
INDEX 01 00:00:00
TRACK 02 AUDIO
TITLE "Down"
PERFORMER "Two"
INDEX 01 00:02:00"""
    files = [file(wav(voice("C4 D4 E4 F4 E4 D4 C4")), "image.wav"), file(sheet, "Sampler.cue")]
    finish(client.post("/api/songs", data={"files": files}))

    def tracks():
        return client.get("/api/songs?album=sampler&album_artist=various&sort=album").json["songs"]

    (album,) = client.get("/api/albums?q=sampler").json["groups"]
    assert (album["artist"], album["songs"]) == ("Various", 2)
    assert [(song["title"], song["track"]) for song in tracks()] == [("Up", 1), ("Down", 2)]

    for song in tracks():
        client.delete(f"/api/songs/{song['song_id']}")
    down, _ = client.get("/api/removed").json["songs"]
    finish(client.post("/api/removed/restore", json={"fingerprint": down["fingerprint"]}))
    assert [song["title"] for song in tracks()] == ["Down"]


def test_a_playlist_posing_as_audio_opens_nothing(client, studio, indexed):
    song = indexed / "music/solo.flac"
    for text in (
        f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{song}\n",
        f"ffconcat version 1.0\nfile {song}\n",
    ):
        for route, name in (("/api/search", "audio"), ("/api/songs", "files")):
            answer = client.post(route, data={name: file(text.encode(), "song.mp3")})
            assert (answer.status_code, "not audio" in answer.json["message"]) == (422, True)
    assert not list(services_of(studio.library).collection.uploads_folder().iterdir())


def test_an_upload_past_the_limit_is_refused_unread(client):
    length = {"CONTENT_LENGTH": str(limits.RECORDING_BYTES + 1)}
    answer = client.post("/api/search", data={"audio": file(b"x")}, environ_overrides=length)

    assert (answer.status_code, "100 MB" in answer.json["message"]) == (413, True)


@given(st.text(st.characters() | st.sampled_from("./\\\0 "), max_size=400))
def test_an_upload_name_is_one_plain_file_name(name):
    safe = upload_name(FileStorage(filename=name))

    assert Path(safe).name == safe and not safe.startswith(".")
    assert 0 < len(safe.encode(sys.getfilesystemencoding())) <= 255
    assert not set(safe) & set('\\/\0\r\n"')


def test_songs_have_facts_and_sections(client, solo):
    def listed(query):
        return [
            (song["low"], song["high"], song["transpose"])
            for song in client.get(f"/api/songs?{query}").json["songs"]
        ]

    assert listed("has_lyrics=true&key=C&fits=C3-G3") == [(60, 67, -12)]
    assert listed("sung=false") == []
    assert "such as 90-120" in client.get("/api/songs?bpm=quick").json["message"]
    assert [section["label"] for section in client.get(f"{solo}/sections").json["sections"]] == ["A"]


def test_a_data_set_comes_as_a_zip(client, solo, finish):
    job = finish(
        client.post("/api/datasets", json={"song_ids": [client.get(solo).json["song_id"]], "format": "opus"})
    )

    with zipfile.ZipFile(io.BytesIO(client.get(job["file_url"]).data)) as archive:
        assert archive.namelist() == [
            *(f"00001/0001.{end}" for end in ("notes.csv", "opus", "pitch.csv")),
            "metadata.csv",
        ]
        assert LYRIC in archive.read("metadata.csv").decode()
    assert client.post("/api/datasets", json={"max_seconds": 0}).status_code == 422
