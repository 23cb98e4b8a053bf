"""How many cores and how much memory this machine, or the container that we are in, lets us use."""

import math
import os
from contextlib import suppress
from pathlib import Path

from . import lazy

CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # Where there is no limit, the file is absent or says "max".
        quota, period = map(int, (CGROUP / "cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def usable_memory_bytes() -> int:
    memory_bytes = lazy.psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        memory_bytes = min(memory_bytes, int((CGROUP / "memory.max").read_text()))
    return memory_bytes
