"""Lets one thread stop another's long work.

The work calls `check_cancelled` between its steps, wherever an exception would leave nothing half done.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


class Cancelled(Exception):
    """Not a `HumseekError`, which some work takes for one bad input among many, and goes on."""


@contextmanager
def cancellable(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """In the block, this thread's `check_cancelled` raises `Cancelled` once `is_cancelled` says so."""
    token = _is_cancelled.set(is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def check_cancelled() -> None:
    is_cancelled = _is_cancelled.get()
    if is_cancelled():
        raise Cancelled
