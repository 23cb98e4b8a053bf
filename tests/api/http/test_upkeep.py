import json
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner

from humseek.api import Library
from humseek.api.cli import cli
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.api.library import services_of
from humseek.indexer import copying, watching
from tests.collection import save, wait_until


@pytest.fixture(autouse=True)
def quick(pool, monkeypatch):
    monkeypatch.setattr(copying, "QUIET_SECONDS", 0.1)
    for name in ("_TICK_MS", "_PAUSE_MS", "_GATHERING_MS"):
        monkeypatch.setattr(watching, name, 30)


def started(library, *paths, rescan_seconds=0):
    studio = Studio(library, paths, rescan_seconds=rescan_seconds)
    studio.upkeep.start()
    return closing(studio)


def shows(library, *expected):
    def songs():
        return [(song.title, song.missing) for song in library.songs() if song.analysed]

    wait_until(lambda: songs() == list(expected), 30)


def test_folders_are_remembered_listed_and_dropped(library, tmp_path):
    def folders(*arguments):
        run = CliRunner().invoke(cli, ["folders", "--json", "--library", str(library.directory), *arguments])
        return run.exit_code, [json.loads(line)["path"] for line in run.stdout.splitlines()]

    indexed, served = save(tmp_path / "indexed/a.wav").parent, save(tmp_path / "served/b.wav", 1).parent
    library.index([indexed, tmp_path / "mistyped"])
    Studio(library, [served]).close()
    assert folders() == (0, [str(indexed), str(served)])
    assert folders("--drop", str(indexed), "--drop", str(tmp_path / "mistyped")) == (1, [])
    assert folders("--drop", str(indexed)) == (0, [str(served)])
    save(indexed / "unseen.wav", 2)

    with started(library, rescan_seconds=None):
        shows(library, ("a", False), ("b", False))


def test_new_albums_tags_lyrics_moves_and_drives_show_by_themselves(library, tmp_path):
    music = save(tmp_path / "music/a.flac").parent
    with started(library, music):
        shows(library, ("a", False))

        path = save(music / "album/b.flac", 1)
        shows(library, ("a", False), ("b", False))
        save(path, 1, title="c")
        shows(library, ("a", False), ("c", False))
        path.with_suffix(".lrc").write_text("[00:01.00]marmalade morning")
        wait_until(lambda: library.lyrics(path), 30)
        moved = path.parent.rename(music / "elsewhere") / path.name
        wait_until(lambda: library.songs("c")[0].path == str(moved), 30)
        save(music / "caf\udce9.flac", 2, title="d")
        shows(library, ("a", False), ("c", False), ("d", False))

        music.rename(tmp_path / "unplugged")
        shows(library, ("a", True), ("c", True), ("d", True))
        (tmp_path / "unplugged").rename(music)
        shows(library, ("a", False), ("c", False), ("d", False))

        with Library(library.directory) as other_process:
            other_process.index(save(tmp_path / "more/e.flac", 3).parent)
        save(tmp_path / "more/f.flac", 4)
        wait_until(lambda: library.songs("f"), 30)

    assert sorted(song.song_id for song in library.songs()) == [1, 2, 3, 4, 5]


def test_a_share_that_sends_no_events_is_looked_at_on_a_timer(library, pool, tmp_path, monkeypatch):
    def refuse(*folders, **options):
        raise OSError("OS file watch limit reached")

    monkeypatch.setattr(watching.watchfiles, "watch", refuse)
    with started(library, save(tmp_path / "music/a.flac").parent, rescan_seconds=0.2):
        shows(library, ("a", False))
        save(tmp_path / "music/b.flac", 1)
        shows(library, ("a", False), ("b", False))

    assert pool.take("analyse") == ["a.flac", "b.flac"]


def test_a_song_that_is_opened_is_analysed_before_the_others(library, tmp_path):
    paths = [save(tmp_path / f"music/{number}.flac", number) for number in range(3)]
    services_of(library).indexing.list_songs(paths, cancel=threading.Event())
    left, opened, drawn = (f"/api/songs/{song.song_id}" for song in library.songs())
    with closing(Studio(library)) as studio:
        client = create_app(studio, Access()).test_client()
        assert client.get("/api/status").json["waiting"] == 3
        assert client.get(f"{left}/audio").data == paths[0].read_bytes()
        assert client.get(f"{left}/melody", headers={"Prefer": "wait=0"}).status_code == 404

        assert client.get(opened).json["title"] == "1"
        assert any(client.get(f"{drawn}/outline").json["midi"])

        shows(library, ("1", False), ("2", False))
        assert [song["analysed"] for song in client.get("/api/songs").json["songs"]] == [False, True, True]
