"""The threads among which a search shares out its work."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

from ..base.machine import usable_cores

THREADS = ThreadPoolExecutor(usable_cores(), thread_name_prefix="search")


def without_blas_threads() -> AbstractContextManager[object]:
    """They spin long after each small product, and so would take the cores from ours."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
