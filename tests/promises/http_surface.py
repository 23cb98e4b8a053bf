"""What `humseek serve` offers: its routes as it describes them, and the fields that it really sends."""

import io
import json
import shutil
import subprocess
import sysconfig
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tests.promises.floor import NEEDS, Surface, json_facts

_PAGES = (
    "/",
    "/library",
    "/songs/{solo}",
    *(f"/songs/{{solo}}/{tab}" for tab in ("edit", "harmony", "instrument")),
)
_READ_ONLY_ROUTES = (
    *("/api/status", "/api/songs", "/api/failures", "/api/instruments", "/api/instruments/reed/timbre"),
    *("/api/songs/{solo}", "/api/songs/{solo}/edits", "/api/songs/{solo}/lyrics", "/api/songs/{solo}/melody"),
    *("/api/songs/{solo}/key?end=4", "/api/songs/{solo}/spectrogram?end=2", "/api/songs/{duet}/takes"),
    *("/api/songs/{solo}/ornament?start=1.8&end=2.8", "/api/takes/{guide}", "/api/songs/999"),
)


def described_routes(library_folder: Path) -> Surface:
    with _served(library_folder) as url:
        description = _Client(url).call("GET", "/api/openapi.json")
    schemas = description["components"]["schemas"]
    return {
        f"{method.upper()} {path}": set(_operation_facts(operation, schemas))
        for path, operations in description["paths"].items()
        for method, operation in operations.items()
    }


def route_answers(library_folder: Path, sounds: Path) -> Surface:
    """The description leaves some objects open, such as a job's result, and could drift from the answers."""
    with _served(library_folder) as url:
        client = _Client(url)
        for title, name in (("Synthesiser", "solo"), ("Duet", "duet")):
            client.ids[name] = client.call("GET", f"/api/songs?q={title}")["songs"][0]["song_id"]
        guide, practice = client.call("GET", "/api/songs/{duet}/takes")["takes"]
        client.ids["guide"] = guide["take_id"]

        for path in (*_PAGES, *_READ_ONLY_ROUTES):
            client.call("GET", path)
        client.call("GET", "/api/songs/{solo}/audio?part=vocals", headers={"Range": "bytes=0-99"})
        client.call("POST", "/api/search", form={"audio": sounds / "hum.ogg", "trace": "true"})
        client.call("POST", "/api/songs/{solo}/singing", body={"end": 4})
        client.call("POST", "/api/songs/{solo}/render", body={"end": 2, "format": "flac"})

        client.finish("/api/index")
        client.finish("/api/instruments", form={"name": "new", "notes": sounds / "notes" / "C4.flac"})
        client.finish("/api/songs/{duet}/stems", body={"part": "vocals"})
        client.finish("/api/songs/{solo}/exports", body={"end": 4, "format": "mid"})
        client.finish("/api/songs/{solo}/performances", body={"instrument": "reed", "end": 4})
        client.ids["job"] = client.finish("/api/songs/{duet}/duets", body={"take_id": guide["take_id"]})
        client.call("POST", "/api/duets/{job}/score", body={"take_id": practice["take_id"]})
        client.finish("/api/songs", form={"files": sounds / "lead.ogg"})
    return client.surface


def upload(library_folder: Path, requests: list[list[Path]]) -> None:
    """Sends each list of files as the page does, and waits until they are indexed."""
    with _served(library_folder) as url:
        for files in requests:
            _Client(url).finish("/api/songs", form={"files": files})


@contextmanager
def _served(library_folder: Path) -> Iterator[str]:
    script = shutil.which("humseek", path=sysconfig.get_path("scripts"))
    command = [script, "serve", "--no-browser", "--port", "0", "--library", library_folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip().removesuffix("/")
        finally:
            server.terminate()


class _Client:
    """Notes the shape of each answer. `ids` fill the gaps in paths."""

    def __init__(self, url: str) -> None:
        self._url = url
        self.ids: dict[str, int | str] = {}
        self.surface: Surface = {}

    def call(self, method: str, path: str, **request: Any) -> Any:
        status, media_type, answer = self._send(method, path.format(**self.ids), **request)
        facts = set(json_facts(answer)) if media_type == "application/json" else set()
        self.surface[f"{method} {path}"] = facts | {f"answers {status} with {media_type}"}
        return answer

    def finish(self, path: str, **request: Any) -> str:
        """Starts a job, waits for it, and gives its id."""
        status, _, job = self._send("POST", path.format(**self.ids), **request)
        assert status == 202, job
        while job["state"] in ("queued", "running"):
            time.sleep(0.05)
            _, _, job = self._send("GET", f"/api/jobs/{job['job_id']}")
        # Whether these are null in the end depends on how the work went, so only their presence counts.
        settled = job | dict.fromkeys(job.keys() & {"detail", "seconds_left"})
        self.surface[f"The job of POST {path}"] = {*json_facts(settled), f"{job['kind']} ends {job['state']}"}
        return job["job_id"]

    def _send(
        self,
        method: str,
        path: str,
        *,
        body: Any = None,
        form: dict[str, str | Path | list[Path]] | None = None,
        headers: dict[str, str] | None = None,
    ) -> tuple[int, str, Any]:
        content, headers = None, dict(headers or {})
        if body is not None:
            content, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        if form is not None:
            boundary, content = encode_multipart({name: _field(value) for name, value in form.items()})
            headers["Content-Type"] = f'multipart/form-data; boundary="{boundary}"'
        try:
            answer = urllib.request.urlopen(
                urllib.request.Request(self._url + path, content, headers, method=method)
            )
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            media_type = answer.headers.get_content_type()
            return (
                answer.status,
                media_type,
                json.load(answer) if media_type == "application/json" else answer.read(),
            )


def _field(value: str | Path | list[Path]) -> Any:
    if isinstance(value, list):
        return [_field(path) for path in value]
    return FileStorage(io.BytesIO(value.read_bytes()), value.name) if isinstance(value, Path) else value


def _operation_facts(operation: dict[str, Any], schemas: dict[str, Any]) -> Iterator[str]:
    for parameter in operation.get("parameters", ()):
        name = f"{parameter['in']}.{parameter['name']}"
        yield from _schema_facts(parameter["schema"], name, schemas)
        if parameter.get("required"):
            yield NEEDS + name
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
        yield f"takes {media_type}"
        yield from _schema_facts(content["schema"], "body", schemas)
        yield from (
            f"{NEEDS}body.{name}" for name in _resolved(content["schema"], schemas).get("required", ())
        )
    for status, response in operation["responses"].items():
        if status.startswith("2"):
            yield f"answers {status}"
            for content in response.get("content", {}).values():
                yield from _schema_facts(content["schema"], "answer", schemas)


def _schema_facts(schema: dict[str, Any], path: str, schemas: dict[str, Any]) -> Iterator[str]:
    """Schemas' own names are left out, since no request or answer holds them."""
    schema = _resolved(schema, schemas)
    yield path
    types = schema.get("type", [])
    for kind in [types] if isinstance(types, str) else types:
        if kind != "null":
            yield f"{path} is {kind}"
    if schema.get("default") is not None:
        yield f"{path} defaults to {json.dumps(schema['default'])}"
    for choice in schema.get("enum", ()):
        yield f"{path} may be {choice}"
    for name, inner in schema.get("properties", {}).items():
        yield from _schema_facts(inner, f"{path}.{name}", schemas)
    if "items" in schema:
        yield from _schema_facts(schema["items"], f"{path}[]", schemas)
    for part in (*schema.get("allOf", ()), *schema.get("anyOf", ())):
        yield from _schema_facts(part, path, schemas)


def _resolved(schema: dict[str, Any], schemas: dict[str, Any]) -> dict[str, Any]:
    return schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
