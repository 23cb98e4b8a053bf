"""Makes every request to stop act as Ctrl-C does, and keeps one from being lost inside a C library."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# What `kill`, a service manager and a closing terminal send. Windows has no SIGHUP.
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# `timeout` and a closing terminal signal twice. A second signal so soon would cut the clean-up short.
_CLEAN_UP_SECONDS = 5


class Terminated(KeyboardInterrupt):
    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def interrupt_on_termination() -> None:
    """From now on, SIGTERM and SIGHUP raise `Terminated`, unless they are ignored, as under `nohup`."""
    last_seconds = -math.inf

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal last_seconds
        if time.monotonic() - last_seconds > _CLEAN_UP_SECONDS:
            last_seconds = time.monotonic()
            raise Terminated(number)

    for number in _TERMINATIONS:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, terminate)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Acts on a Ctrl-C or a termination when the block ends, so keep the block short.

    libsndfile and FFmpeg use a file object by calling back into Python. A `KeyboardInterrupt` raised there
    cannot cross the C code: it is printed and dropped, and the library takes the file to have ended.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, *_TERMINATIONS)
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    received: list[tuple[int, FrameType | None]] = []
    for number in handlers:
        signal.signal(number, lambda number, frame: received.append((number, frame)))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number, frame in received:
            handlers[number](number, frame)
