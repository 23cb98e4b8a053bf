"""Real commands open no connection, and leave nothing behind however they are stopped."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from benchmarks.served import search, served, wait_for_indexing
from humseek.base.files import cache_folder
from tests.collection import left_by_a_kill, save, start_humseek, wait_until

# Every Python process imports this, workers too.
WATCHER = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        if not any(here in str(arguments) for here in ("127.0.0.1", "0.0.0.0")):
            print("network", arguments, file=log, flush=True)
            raise OSError("offline")
    elif event == "import" and arguments[0].startswith("onnxruntime."):
        switches = (os.environ.get(f"{name}_DISABLE_TELEMETRY") for name in ("ORT", "HF_HUB"))
        print("worker" if "-c" in sys.argv else "command", *switches, file=log, flush=True)

log = open(os.path.join(os.path.dirname(__file__), "log"), "a")
sys.addaudithook(watch)
"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The user's folder and the temporary one. Only humseek's own cache is there, with its compiled code."""
    ours = cache_folder()
    ours.mkdir(parents=True, exist_ok=True)
    for name in [name for name in os.environ if name.startswith("XDG_") or name.endswith("_TELEMETRY")]:
        monkeypatch.delenv(name)
    for name in ("HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    cache_folder().parent.mkdir(parents=True)
    cache_folder().symlink_to(ours)
    return tmp_path / "home"


def foreign_paths(home):
    return set(home.rglob("*")) - {cache_folder(), *cache_folder().parents}


def test_indexing_searching_and_serving_stay_offline_and_in_our_folders(home, tmp_path, monkeypatch):
    song = save(tmp_path / "music/song.wav")
    (tmp_path / "sitecustomize.py").write_text(WATCHER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    for arguments in (("index", song), ("search", song)):
        command = start_humseek(*arguments)
        _, messages = command.communicate()
        assert command.returncode == 0, messages
    with served(Path(os.environ["HUMSEEK_LIBRARY"]), song.parent) as url:
        wait_for_indexing(url)
        assert search(url, song.read_bytes())[0]["title"] == "song"
        # Other tests' servers may be running too.
        children = (child.as_dict(["cmdline", "net_connections"]) for child in psutil.Process().children())
        [server] = [child for child in children if str(song.parent) in (child["cmdline"] or ())]
        sockets = server["net_connections"]  # Those of compiled code too, which Python's hook does not see.

    assert sockets
    assert {one.laddr.port for one in sockets} == {int(url.rpartition(":")[2])}
    assert set((tmp_path / "log").read_text().splitlines()) == {"worker 1 1", "command 1 1"}
    assert foreign_paths(home) == set()
    assert list(song.parent.iterdir()) == [song]


@pytest.mark.parametrize(("command", "number"), [("mix", signal.SIGTERM), ("vocals", signal.SIGHUP)])
def test_a_termination_cleans_up_as_ctrl_c_does(tmp_path, command, number):
    song, folder = save(tmp_path / "song.wav", repeats=40), tmp_path / "out"
    running = start_humseek(command, song, "-o", folder / "mix.flac" if command == "mix" else folder)
    wait_until(lambda: any(path.stat().st_size for path in folder.rglob("*.partial") if path.exists()))

    running.send_signal(number)

    assert (running.communicate()[1].splitlines()[-1], running.returncode) == ("Stopped.", 128 + number)
    assert list(folder.rglob("*.partial")) == list(folder.rglob("*.flac")) == []


def test_a_server_clears_what_a_killed_one_left_and_stops_cleanly_as_it_warms_up(home):
    upload = Path(os.environ["HUMSEEK_LIBRARY"], "uploads", "0" * 16)
    upload.mkdir(parents=True)
    half_song = left_by_a_kill(upload)

    for number, status, left in ((signal.SIGKILL, -9, 1), (signal.SIGHUP, 0, 0)):
        server = start_humseek("serve", "--no-browser", "--port", "0")
        server.stdout.readline()

        server.send_signal(number)

        assert "Traceback" not in server.communicate()[1]
        assert (server.returncode, len(foreign_paths(home))) == (status, left)
    assert not half_song.exists()
