"""Keeps the server from holding memory that it has freed."""

import ctypes
import os
import platform
import sys

_M_ARENA_MAX = -8  # From glibc's malloc.h.


def share_one_heap() -> None:
    """Call it before the server's threads start.

    glibc gives each thread a heap of its own, and what one frees the others cannot use. With the server's
    many threads, that doubles its memory (`benchmarks.server.memory`).
    """
    is_glibc = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"
    if is_glibc and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
