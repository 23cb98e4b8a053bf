"""A real `humseek serve` and a real Chromium, which the server's benchmarks and tests share."""

import json
import os
import shutil
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from playwright.sync_api import Browser

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# Chromium without its windows, which take a second to open for each new context.
HEADLESS_SHELL = shutil.which("chromium-headless-shell")

_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
)


@contextmanager
def served(library: Path, *arguments: str | os.PathLike[str], under: Sequence[str] = ()) -> Iterator[str]:
    """The address that the server prints, without its closing slash. `under` is a command that runs it."""
    command = [*under, sys.executable, "-m", "humseek.api.cli", "serve", "--no-browser", "--port", "0"]
    with subprocess.Popen([*command, "--library", library, *arguments], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            yield server.stdout.readline().decode().strip().removesuffix("/")
        finally:
            server.terminate()


def get_json(url: str | urllib.request.Request) -> Any:
    with urllib.request.urlopen(url) as answer:
        return json.load(answer)


def search(url: str, recording: bytes) -> list[dict[str, Any]]:
    """By melody and vowels, whether or not Whisper is on disk."""
    head = b'--EDGE\r\nContent-Disposition: form-data; name="words"\r\n\r\nfalse\r\n'
    head += b'--EDGE\r\nContent-Disposition: form-data; name="audio"; filename="hum.wav"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=EDGE"}
    body = head + recording + b"\r\n--EDGE--\r\n"
    return get_json(urllib.request.Request(f"{url}/api/search", body, headers))["matches"]


def is_indexing(url: str) -> bool:
    return any(job["state"] in ("queued", "running") for job in get_json(f"{url}/api/status")["indexing"])


def wait_for_indexing(url: str) -> None:
    while is_indexing(url):
        time.sleep(0.2)


@contextmanager
def chromium(*, microphone: Path | None = None, program: str | None = CHROMIUM) -> Iterator["Browser"]:
    """`microphone` is a WAV file, which is read each time that a page starts to listen and played once."""
    from playwright.sync_api import sync_playwright

    fake = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    if program == HEADLESS_SHELL:
        fake.append("--use-fake-ui-for-media-stream")  # It has no permissions to grant or to refuse.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=[*_OFFLINE, *(fake if microphone else [])]
        )
        try:
            yield browser
        finally:
            browser.close()
