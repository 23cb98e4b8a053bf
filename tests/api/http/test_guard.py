import pytest

from humseek.api import HumseekError
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.keyring import Keyring

TOKEN = "a-token-for-the-tests"


@pytest.fixture
def keyring(tmp_path):
    return Keyring(tmp_path)


def test_foreign_hosts_and_origins_are_refused(client):
    def status(**headers):
        return client.get(
            "/api/songs", headers={k.replace("_", "-"): v for k, v in headers.items()}
        ).status_code

    for host in ("localhost", "LOCALHOST:9", "127.0.0.1:4866", "[::1]:4866"):
        assert status(Host=host) == status(Host=host, Origin=f"http://{host}") == 200
    for host in (
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example",
        "192.0.2.7",
        "a@localhost",
    ):
        assert status(Host=host) == status(Host=host, Origin=f"http://{host}") == 403
    for origin in ("http://other.example", "null", "", "http://localhost:8000"):
        assert status(Host="localhost:4866", Origin=origin) == 403
    assert status(Sec_Fetch_Site="cross-site", Sec_Fetch_Mode="no-cors") == 403


def test_a_request_as_nginx_forwards_it_by_default_needs_a_token(client):
    def status(protocol):
        manner = {"environ_overrides": {"SERVER_PROTOCOL": protocol}, "headers": {"Connection": "close"}}
        return client.get("/api/songs", **manner).status_code

    assert (status("HTTP/1.0"), status("HTTP/1.1")) == (401, 200)


def test_a_link_from_another_site_opens_the_page_but_cannot_frame_it(client):
    page = client.get("/library", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"})

    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_only_plain_loopback_goes_without_a_token(keyring):
    assert [Access.of(host, keyring).token() for host in ("127.0.0.1", "localhost", "::1")] == [None] * 3
    assert all(Access.of(host, keyring).token() for host in ("0.0.0.0", "::", "192.0.2.7", "music.example"))
    assert Access.of("127.0.0.1", keyring, allowed_hosts=["music.example"]).token()
    with pytest.raises(HumseekError, match="16 to 256"):
        Access.of("0.0.0.0", keyring, token="short")


def test_every_route_but_health_needs_the_token(studio, keyring):
    app = create_app(studio, Access.of("0.0.0.0", keyring, token=TOKEN))
    values = {
        "song_id": 1,
        "take_id": 1,
        "job_id": "a",
        "name": "piano",
        "filename": "index.html",
        "tab": "edit",
    }
    for rule in app.url_map.iter_rules():
        _, path = rule.build({name: values[name] for name in rule.arguments})
        for method in rule.methods:
            answer = app.test_client().open(path, method=method, headers={"Authorization": "Bearer wröng"})
            assert answer.status_code == (200 if path == "/api/health" else 401), (method, path)
    assert app.test_client().get("/api/health", headers={"Host": "other.example"}).json == {"status": "ok"}


def test_the_token_comes_as_a_header_or_once_in_a_link(studio, keyring):
    client = create_app(
        studio, Access.of("0.0.0.0", keyring, allowed_hosts=["Music.example"], token=TOKEN)
    ).test_client()
    bearer = {"Authorization": f"Bearer {TOKEN}"}

    for host, expected in (("music.example", 200), ("192.0.2.7:4866", 200), ("other.example", 403)):
        assert client.get("/api/songs", headers=bearer | {"Host": host}).status_code == expected
    assert client.get("/?token=wrong").status_code == 401
    link = client.get(f"/library?q=duet&token={TOKEN}")
    assert link.location == "/library?q=duet"
    assert "HttpOnly" in link.headers["Set-Cookie"]
    assert client.get("/api/songs").status_code == 200
    assert client.get("/api/songs", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 200
