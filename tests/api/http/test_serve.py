import http.client
import json
import socket
import urllib.error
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


def test_only_a_port_that_was_asked_for_must_be_free(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(server, "DEFAULT_PORT", port)

        with server.listen("127.0.0.1", None) as listener:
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
