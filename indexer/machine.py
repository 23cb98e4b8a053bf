"""How many workers this machine, or the container that we are in, has room for."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")

# About twice a worker's peak, which leaves half of the memory to everything else.
_BYTES_PER_WORKER = 800_000_000


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # Where there is no limit, the file is absent or says "max".
        quota, period = map(int, (CGROUP / "cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def default_jobs() -> int:
    limits = [usable_cores()]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // _BYTES_PER_WORKER)
    with suppress(OSError, ValueError):
        limits.append(int((CGROUP / "memory.max").read_text()) // _BYTES_PER_WORKER)
    return max(min(limits), 1)
