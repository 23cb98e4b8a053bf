"""Bad requests, jobs, and the description of the API."""

import io
import re
import threading
from pathlib import Path

import numpy as np

from humseek.api import HumseekError
from humseek.api.http import limits
from tests.api.studio import wav
from tests.collection import wait_until

HUGE = "9" * 30
BAD_JSON = (
    "{",
    "[" * 100_000,
    "[1]",
    '{"start": NaN, "edits": 5}',
    '{"start": 5, "end": 2, "instrument": "piano", "edits": [{"type": "gain"}]}',
    '{"start": 1e999, "format": "exe", "part": "\\ud800"}',
    f'{{"take_id": {HUGE}, "instrument": "/etc/hosts", "edits": "/etc/hosts"}}',
)


def routes(client):
    return [
        (method.upper(), path)
        for path, methods in client.get("/api/openapi.json").json["paths"].items()
        for method in methods
    ]


def assert_refused(answer):
    assert 400 <= answer.status_code < 500, (answer.request.url, answer.request.data[:80], answer.status)
    assert answer.json["message"].strip()


def test_every_route_refuses_what_is_not_there(client):
    for method, path in routes(client):
        if "{" in path:
            for name in ("777", HUGE):
                assert_refused(client.open(re.sub(r"{\w+}", name, path), method=method, json={}))
    for path in ("/api/nothing", "/static/../../pyproject.toml", "/api/example-hum", "/api/search"):
        assert_refused(client.get(path))


def test_every_route_names_a_query_parameter_that_it_does_not_have(client):
    for method, path in routes(client):
        answer = client.open(re.sub(r"{\w+}", "1", path), method=method, query_string={"artsit": "X"})
        assert (answer.status_code, "'artsit'" in answer.json["message"]) == (422, True), (method, path)
    assert "part" in client.get("/api/songs/1/audio?prat=vocals").json["message"]
    assert client.get("/api/songs?artist=X").json["songs"] == []
    assert client.get("/library?show=album&utm_source=mail").status_code == 200


def test_every_route_refuses_nonsense(client, solo):
    for method, path in routes(client):
        if not path.startswith("/api/songs/{song_id}/"):
            continue
        url = path.replace("/api/songs/{song_id}", solo)
        if method not in ("GET", "DELETE"):
            for body in BAD_JSON:
                assert_refused(client.open(url, method=method, data=body, content_type="application/json"))
        elif not url.endswith(("edits", "takes", "outline", "vocal-stem")):
            for query in ("start=nan", "start=-1", "end=soon", "start=3&end=2"):
                assert_refused(client.get(f"{url}?{query}"))
    for query in ("page=0", f"page={HUGE}", "per_page=5000"):
        assert_refused(client.get(f"/api/songs?{query}"))
    for form in (
        {},
        {"audio": "/etc/hosts"},
        {"text": "a", "top": "0"},
        {"audio": (io.BytesIO(), "empty.wav")},
    ):
        assert_refused(client.post("/api/search", data=form))
        assert_refused(client.post("/api/songs", data=form | {"audio": "x"}))
    silent = client.post("/api/search", data={"audio": (io.BytesIO(wav(np.zeros(64_000))), "quiet.wav")})
    assert re.match("quiet.wav .* hum for", silent.json["message"])


def test_the_manual_and_openapi_cover_every_route(client):
    manual = (Path(__file__).parents[3] / "docs/http.md").read_text(encoding="utf-8")
    paths = client.get("/api/openapi.json").json["paths"]
    served = {
        re.sub(r"<(?:int:)?(\w+)>", r"{\1}", rule.rule) for rule in client.application.url_map.iter_rules()
    }

    assert {path for path in served if path.startswith("/api/")} == {*paths, "/api/openapi.json"}
    for method, path in routes(client):
        assert paths[path][method.lower()]["summary"]
        assert f"`{method} {path}`" in manual


def test_jobs_show_progress_fail_with_a_message_and_can_be_cancelled(client, studio, finish):
    def endless(job):
        while True:
            job.advance(0.25)
            threading.Event().wait(0.01)

    def refusing(job):
        raise HumseekError("No.")

    running, waiting = (
        f"/api/jobs/{studio.jobs.start('export', endless, file_name='a.wav').job_id}" for _ in "ab"
    )
    wait_until(lambda: client.get(running).json["fraction"] == 0.25)

    assert client.get(f"{running}/file").status_code == 409
    assert client.post("/api/search", data={"text": "duet"}).json["matches"]
    assert client.delete(waiting).json["state"] == "cancelled"
    assert finish(client.delete(running), "cancelled")["file_url"] is None
    failing = studio.jobs.start("fit", refusing)
    wait_until(lambda: failing.ended)
    assert (failing.state, failing.message) == ("failed", "No.")


def test_jobs_cannot_pile_up(client, studio, solo):
    for _ in range(limits.UNFINISHED_JOBS):
        studio.jobs.start("export", lambda job: {"cancelled": job.cancel.wait()})

    assert client.post(f"{solo}/stems", json={}).status_code == 429


def test_a_misspelt_field_of_a_form_or_of_json_is_named(client):
    for answer in (
        client.post("/api/search", data={"text": "la", "tpo": "1"}, content_type="multipart/form-data"),
        client.post("/api/songs/1/mixes", json={"tpo": 1}),
    ):
        assert (answer.status_code, "tpo" in answer.json["message"]) == (422, True)
