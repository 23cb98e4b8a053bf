"""Stems over HTTP: uploaded with a song or dropped on it, kept by the library, and dropped again."""

import io
import threading

import numpy as np
import pytest
import soundfile

from humseek.api import Library, Sound
from humseek.api.library import services_of, stem_keeping
from humseek.audio import synth
from humseek.audio.io import encode
from humseek.base.cancellation import check_cancelled
from tests.collection import InProcessPool, notes, song

VOICE = synth.sing(notes(), rate_hz=16_000)


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    monkeypatch.setattr("humseek.indexer.pool_choice.LocalPool", InProcessPool())


def upload(sound, name):
    return io.BytesIO(encode.to_bytes(sound)), name


def error_db(samples):
    return 10 * np.log10(np.mean((samples - VOICE.samples) ** 2) / np.mean(VOICE.samples**2) + 1e-20)


def played_error_db(client, url):
    return error_db(soundfile.read(io.BytesIO(client.post(f"{url}/tile", json={"part": "vocals"}).data))[0])


def added(client, finish, *files):
    assert finish(client.post("/api/songs", data={"files": list(files)}))["result"]["added"] == 1
    return client.get("/api/songs?sort=added").json["songs"][0]


def test_a_dropped_stem_is_played_at_once_and_belongs_to_the_library(client, studio, finish, tmp_path):
    song_id = added(client, finish, upload(song(), "band.wav"))["song_id"]
    url, folder = f"/api/songs/{song_id}", studio.library.directory / "stems"
    assert played_error_db(client, url) > -40

    refused = finish(client.put(f"{url}/vocal-stem", data={"audio": upload(song(3), "a.wav")}), "failed")
    stem = finish(client.put(f"{url}/vocal-stem", data={"audio": upload(VOICE, "b.wav")}))["result"]

    assert refused["message"].startswith("a.wav cannot be the stem of band: ")
    assert played_error_db(client, url) < -60
    assert client.get(f"{url}/vocal-stem").json["file"] == stem
    assert [path.stat().st_size for path in folder.iterdir()] == [
        client.get("/api/vocal-stems").json["kept_bytes"]
    ]
    with Library.restore(studio.library.backup(tmp_path / "backup.zip"), tmp_path / "restored") as restored:
        finish(client.delete(f"{url}/vocal-stem"))
        assert (list(folder.iterdir()), client.get(url).json["method"]) == ([], "neural")
        assert played_error_db(client, url) > -40
        assert error_db(Sound.joined(restored.stream(song_id, "vocals")).samples) < -60
        restored.remove(song_id)
        assert list((restored.directory / "stems").iterdir()) == []


def test_a_stem_that_is_uploaded_with_its_song_is_no_song(client, studio, finish):
    new = added(client, finish, upload(VOICE, "1_band_(Vocals).wav"), upload(song(), "band.wav"))

    assert (new["title"], new["method"]) == ("band", "supplied")
    assert services_of(studio.library).collection.waiting_uploads() == []


def test_without_a_separator_the_answer_says_how_to_install_one(client, solo, monkeypatch):
    monkeypatch.setattr(stem_keeping, "find_spec", lambda name: None)

    answer = client.post(f"{solo}/vocal-stem", json={})

    assert (answer.status_code, answer.json["message"]) == (
        409,
        client.get(f"{solo}/vocal-stem").json["install"],
    )
    assert "install" in answer.json["message"]


def test_asking_twice_for_cleaner_vocals_gives_one_job(client, solo, finish, monkeypatch):
    def endless(*_):
        while not threading.Event().wait(0.01):
            check_cancelled()

    monkeypatch.setattr(stem_keeping, "find_spec", bool)
    monkeypatch.setattr(stem_keeping.StemKeeping, "clean", endless)

    first, second = (client.post(f"{solo}/vocal-stem", json={}) for _ in range(2))

    assert (
        first.json["job_id"]
        == second.json["job_id"]
        == client.get(f"{solo}/vocal-stem").json["job"]["job_id"]
    )
    assert client.delete(f"{solo}/vocal-stem").status_code == 409
    client.delete(f"/api/jobs/{first.json['job_id']}")
    finish(first, "cancelled")
    assert client.get(f"{solo}/vocal-stem").json["job"] is None
