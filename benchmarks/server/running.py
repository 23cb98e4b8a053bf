"""A server that a benchmark starts, kills and starts again, and requests to it."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_PATIENCE_SECONDS = 300


class Server:
    """It keeps one port, and appends its log to a file beside the library."""

    def __init__(self, library: Path) -> None:
        self.library, self.log = library, library.with_suffix(".log")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]

    def start(self, *paths: Path) -> None:
        command = humseek("serve", "--no-browser", "--port", self._port, "--library", self.library, *paths)
        with self.log.open("a") as log:
            self.process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=log)
        with self.process.stdout as printed:
            if not printed.readline():
                raise RuntimeError(f"The server did not start:\n{self.log.read_text()[-2000:]}")

    def stop(self) -> float:
        """The seconds that SIGTERM took."""
        began = time.monotonic()
        with suppress(psutil.NoSuchProcess):
            self.process.terminate()
            self.process.wait()
        return time.monotonic() - began

    def cpu_seconds(self) -> float:
        """With that of its workers, both ended and running."""
        seconds = sum(self.process.cpu_times()[:4])
        for worker in self.process.children():
            with suppress(psutil.NoSuchProcess):
                seconds += sum(worker.cpu_times()[:2])
        return seconds

    def ask(
        self, method: str, path: str, body: bytes | None = None, headers: dict[str, str] | None = None
    ) -> Any:
        """The answer's JSON, or else its bytes."""
        url = f"http://127.0.0.1:{self._port}/api{path}"
        request = urllib.request.Request(url, body, headers or {}, method=method)
        with urllib.request.urlopen(request, timeout=_PATIENCE_SECONDS) as answer:
            return json.load(answer) if answer.headers.get_content_subtype() == "json" else answer.read()

    def send_json(self, method: str, path: str, content: object) -> Any:
        return self.ask(method, path, json.dumps(content).encode(), {"Content-Type": "application/json"})

    def send_form(self, path: str, **fields: str | bytes) -> Any:
        """Bytes go as a file."""
        body = b""
        for name, value in fields.items():
            file_name = '; filename="sound"' if isinstance(value, bytes) else ""
            body += f'--EDGE\r\nContent-Disposition: form-data; name="{name}"{file_name}\r\n\r\n'.encode()
            body += (value if isinstance(value, bytes) else value.encode()) + b"\r\n"
        return self.ask(
            "POST", path, body + b"--EDGE--\r\n", {"Content-Type": "multipart/form-data; boundary=EDGE"}
        )

    def unfinished_jobs(self) -> list[dict[str, Any]]:
        return [job for job in self.ask("GET", "/jobs")["jobs"] if job["state"] in ("queued", "running")]


def humseek(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "humseek.api.cli", *map(str, arguments)]
