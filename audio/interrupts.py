"""Keeps Ctrl-C from being lost inside a C library."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Acts on a Ctrl-C when the block ends, so keep the block short.

    libsndfile and FFmpeg use a file object by calling back into Python. A `KeyboardInterrupt` raised there
    cannot cross the C code: it is printed and dropped, and the library takes the file to have ended.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or not callable(handler := signal.getsignal(signal.SIGINT)):
        yield
        return
    interrupted_frames: list[FrameType | None] = []
    signal.signal(signal.SIGINT, lambda number, frame: interrupted_frames.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if interrupted_frames:
            handler(signal.SIGINT, interrupted_frames[0])
