"""Lets one thread stop another's long work.

The work calls `check_cancelled` between its steps, wherever an exception would leave nothing half done.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_cancel: ContextVar[threading.Event | None] = ContextVar("cancel", default=None)


class Cancelled(Exception):
    """Not a `HumseekError`, which some work takes for one bad input among many, and goes on."""


@contextmanager
def cancellable(cancel: threading.Event) -> Iterator[None]:
    """Setting `cancel` makes this thread's next `check_cancelled` in the block raise `Cancelled`."""
    token = _cancel.set(cancel)
    try:
        yield
    finally:
        _cancel.reset(token)


def check_cancelled() -> None:
    if (cancel := _cancel.get()) and cancel.is_set():
        raise Cancelled
