import http.client
import json
import shutil
import socket
import urllib.error
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from benchmarks.served import get_json, served, wait_for_indexing
from humseek.api import HumseekError
from humseek.api.http import server
from tests import collection


def test_serve_answers_at_once_and_indexes_behind(tmp_path, monkeypatch):
    collection.save(tmp_path / "Music/one.wav")
    monkeypatch.setenv("HOME", str(tmp_path))

    with served(tmp_path / "library", "~/Music") as url:
        assert url.startswith("http://127.0.0.1:")
        wait_for_indexing(url)
        assert [song["title"] for song in get_json(f"{url}/api/songs")["songs"]] == ["one"]


def test_another_name_turns_the_token_on(tmp_path):
    with served(tmp_path / "library", "--allow-host", "music.example") as link:
        url, _, token = link.partition("/?token=")
        assert len(token) >= 16
        with pytest.raises(urllib.error.HTTPError, match="401"):
            get_json(f"{url}/api/songs")


def test_a_forwarded_request_needs_a_token_though_the_server_has_none(tmp_path):
    def status(headers):
        with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
            connection.request("GET", "/api/songs", headers=headers)
            return connection.getresponse().status

    names = ("Forwarded", "X-Forwarded-For", "x-forwarded-proto", "X-Real-IP", "CF-Connecting-IP", "Via")
    with served(tmp_path / "library") as url:
        assert status({}) == 200
        assert {name: status({name: "127.0.0.1"}) for name in names} == dict.fromkeys(names, 401)


def test_only_a_port_that_was_asked_for_must_be_free():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]

        with server.listen("127.0.0.1", None, first_tried=port) as listener:
            assert listener.getsockname()[1] != port
        with pytest.raises(HumseekError, match=f"Port {port} is in use"):
            server.listen("127.0.0.1", port)


@pytest.mark.parametrize(
    ("header", "status", "words"),
    [
        ("Content-Length: 1200000000", 413, "1,000 MB"),
        ("Content-Length: 1200000000\r\nExpect: 100-continue", 413, "1,000 MB"),
        ("Content-Length: many", 400, "Content-Length"),
    ],
)
def test_what_is_refused_before_any_route_is_refused_in_json_and_at_once(tmp_path, header, status, words):
    with served(tmp_path / "library") as url:
        address = urlsplit(url)
        with socket.create_connection((address.hostname, address.port), timeout=30) as connection:
            connection.sendall(
                f"POST /api/songs HTTP/1.1\r\nHost: {address.netloc}\r\n{header}\r\n\r\n".encode()
            )
            answer = http.client.HTTPResponse(connection)
            answer.begin()

            assert (answer.status, answer.getheader("Content-Type")) == (status, "application/json")
            assert words in json.load(answer)["message"]


def test_work_stops_for_a_client_that_has_gone_only_if_it_asked_for_that(indexed, tmp_path):
    def tile_status(key, headers, *, hangs_up):
        with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)) as connection:
            body = json.dumps({"part": "vocals", "start": 0, "end": 6, "key": key})
            headers = headers | {"Content-Type": "application/json"}
            connection.request("POST", "/api/songs/1/tile", body, headers)
            if hangs_up:
                # To the server this is a hang-up, but we can still read what it does about it.
                connection.sock.shutdown(socket.SHUT_WR)
            return connection.getresponse().status

    stoppable = {"Prefer": "wait=9, stop-if-abandoned"}
    with served(shutil.copytree(indexed / "library", tmp_path / "library")) as url:
        assert tile_status(1, stoppable, hangs_up=True) == 499
        assert tile_status(1, stoppable, hangs_up=False) == 200
        assert tile_status(2, {}, hangs_up=True) == 200
