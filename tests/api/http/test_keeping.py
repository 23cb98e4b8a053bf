"""What was uploaded, removed or edited outlasts a stop, a move, an unplugged drive and a second server."""

import io
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from humseek.api import Library
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.editing.voice.editor import Editor
from tests.collection import InProcessPool, midi_file, played, wait_until


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    monkeypatch.setattr("humseek.indexer.pool_choice.LocalPool", InProcessPool())


@contextmanager
def served(directory, folders=()):
    with Library(directory) as library, closing(Studio(library, folders)) as studio:
        yield create_app(studio, Access()).test_client()


def ended_jobs(client):
    wait_until(lambda: {job["state"] for job in client.get("/api/jobs").json["jobs"]} <= {"done", "failed"})
    return client.get("/api/jobs").json["jobs"]


def titles(client, route="/api/songs"):
    return [song["title"] for song in client.get(route).json["songs"]]


def tune(lowest):
    return midi_file(played([lowest, lowest + 4, lowest + 7]))


def upload(client, *names):
    files = [(io.BytesIO(tune(60 + number)), f"{name}.mid") for number, name in enumerate(names)]
    assert client.post("/api/songs", data={"files": files}).status_code == 202


def restore(client):
    (song,) = client.get("/api/removed").json["songs"]
    client.post("/api/removed/restore", json={"fingerprint": song["fingerprint"]})
    return ended_jobs(client)[-1]


def remove(client, title):
    (song,) = client.get(f"/api/songs?q={title}").json["songs"]
    client.delete(f"/api/songs/{song['song_id']}")


def test_uploads_move_with_the_library(tmp_path):
    with served(tmp_path / "here") as client:
        upload(client, "kept", "removed"), ended_jobs(client), remove(client, "removed")

    with served(shutil.move(tmp_path / "here", tmp_path / "there")) as client:
        (song,) = client.get("/api/songs").json["songs"]
        assert client.get(f"/api/songs/{song['song_id']}/audio").status_code == 200
        assert ended_jobs(client) == []
        assert (restore(client)["state"], titles(client)) == ("done", ["kept", "removed"])


def test_uploads_that_a_stop_left_waiting_become_songs_at_the_next_start(tmp_path, monkeypatch):
    with served(tmp_path / "library") as client, monkeypatch.context() as patch:
        patch.setattr("humseek.api.http.jobs.Jobs._run", lambda *_: None)
        upload(client, "a", "b")
        assert titles(client) == []

    with served(tmp_path / "library") as client:
        assert ([job["state"] for job in ended_jobs(client)], titles(client)) == (["done"], ["a", "b"])


def test_a_song_stays_removed_until_its_file_is_found(tmp_path):
    drive = tmp_path / "drive"
    drive.mkdir()
    (drive / "a.mid").write_bytes(tune(60))
    with served(tmp_path / "library", [drive]) as client:
        client.post("/api/index"), ended_jobs(client), remove(client, "a")
        drive.rename(tmp_path / "unplugged")

        job = restore(client)
        assert (job["state"], "plug its drive in" in job["message"]) == ("failed", True)
        assert (titles(client), titles(client, "/api/removed")) == ([], ["a"])

        (tmp_path / "unplugged").rename(drive)
        (drive / "a.mid").rename(drive / "moved.mid")
        (drive / "a.mid").write_bytes(tune(70))
        assert restore(client)["state"] == "done"
        assert (titles(client), titles(client, "/api/removed")) == (["a", "moved"], [])


def test_of_two_servers_that_save_over_the_same_edits_one_is_refused(studio, client, solo, monkeypatch):
    headers = {"If-Match": client.get(f"{solo}/edits").headers["ETag"]}
    # Neither saves before both have checked their edits against the song.
    both_ready, check = threading.Barrier(2, timeout=60), Editor.check
    monkeypatch.setattr(Editor, "check", lambda *arguments: (check(*arguments), both_ready.wait()))

    def put(server, db):
        edits = [{"type": "gain", "start": 1, "end": 2, "db": db}]
        return server.put(f"{solo}/edits", json={"edits": edits}, headers=headers)

    with served(studio.library.directory) as other, ThreadPoolExecutor(2) as threads:
        saved, refused = sorted(threads.map(put, (client, other), (-3, -6)), key=lambda one: one.status_code)

    assert (saved.status_code, refused.status_code) == (200, 412)
    assert client.get(f"{solo}/edits").json == saved.json
