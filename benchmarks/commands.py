"""Runs `humseek` as a user does, and measures the whole process from outside."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from corpora.data import DATA

_POLL_SECONDS = 0.05
# Listing the workers is slow enough to take time from them.
_LOOKS_PER_HEAD_COUNT = 20


@dataclass(frozen=True)
class Indexed:
    """The peaks are of resident memory: the indexer's own, and its largest worker's."""

    report: dict[str, Any]
    seconds: float
    indexer_peak_mb: float
    worker_peak_mb: float


def full_songs() -> list[Path]:
    return sorted(path for path in (DATA / "songs").rglob("*") if path.suffix in (".mp3", ".ogg"))


def start(*arguments: str | Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "humseek.api.cli", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def start_index(library: Path, *arguments: str | Path) -> subprocess.Popen[str]:
    return start("index", "--json", "--library", library, *arguments)


def index(library: Path, *arguments: str | Path) -> Indexed:
    began = time.perf_counter()
    output, *peaks_mb = finish(start_index(library, *arguments))
    return Indexed(json.loads(output), time.perf_counter() - began, *peaks_mb)


def finish(running: subprocess.Popen[str]) -> tuple[str, float, float]:
    """What the command prints, its peak memory in MB, and that of its largest worker."""
    indexer, peaks_mb = psutil.Process(running.pid), {}
    output, workers = "", []
    for look in count(1):
        with suppress(psutil.NoSuchProcess, OSError):
            if look % _LOOKS_PER_HEAD_COUNT == 0:
                # A child that has not yet replaced itself with a worker still shows its parent's memory.
                workers = [child for child in indexer.children() if "-c" in child.cmdline()]
            for process in (indexer, *workers):
                peaks_mb[process.pid] = max(peaks_mb.get(process.pid, 0), peak_mb(process))
        with suppress(subprocess.TimeoutExpired):
            output, _ = running.communicate(timeout=_POLL_SECONDS)
            break
    if running.returncode:
        raise RuntimeError(f"humseek failed: {output}")
    return output, peaks_mb.pop(running.pid), max(peaks_mb.values(), default=0)


def seconds_to_search(library: Path, query: Path) -> float:
    """The median of three new processes, after one that warms the disk's cache."""
    command = [sys.executable, "-m", "humseek.api.cli", "search", "--no-words", "--library", library, query]
    # An installed package has its bytecode, so a checkout must be allowed to write it.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    seconds = []
    for _ in range(4):
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        seconds.append(time.perf_counter() - began)
    return median(seconds[1:])


def peak_mb(process: psutil.Process) -> float:
    """The kernel's own high-water mark where there is one, so that no peak between two looks is missed."""
    if sys.platform == "linux":
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    return process.memory_info().rss / 1e6
