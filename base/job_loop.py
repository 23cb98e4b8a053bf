"""Keeps worker pools busy, and hands each job's result to the thread that started it."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from .cancellation import check_cancelled
from .errors import HumseekError
from .pool import Job, Pool
from .worker import OnProgress

_TICK_SECONDS = 0.2

OnDone = Callable[[Any], None]
OnError = Callable[[HumseekError], None]


class JobLoop:
    def __init__(self) -> None:
        self._running: dict[Future[Any], tuple[Job, OnDone, OnError]] = {}

    @property
    def running(self) -> list[Job]:
        return [job for job, _, _ in self._running.values()]

    def start(
        self, pool: Pool, job: Job, *, on_progress: OnProgress, on_done: OnDone, on_error: OnError
    ) -> None:
        self._running[pool.submit(job, on_progress)] = job, on_done, on_error

    def run(self, start_more: Callable[[], bool], *, on_tick: Callable[[], None]) -> None:
        """Returns when every job has ended, or raises `Cancelled`. A job's failure does not stop the others.

        `start_more` starts the jobs that there is room for, and says whether any are still waiting.
        """
        on_tick()
        check_cancelled()
        while start_more() or self._running:
            if not self._running:
                time.sleep(_TICK_SECONDS)
            for future in wait(self._running, _TICK_SECONDS, FIRST_COMPLETED).done:
                _, on_done, on_error = self._running.pop(future)
                try:
                    result = future.result()
                except HumseekError as error:
                    on_error(error)
                else:
                    on_done(result)
            on_tick()
            check_cancelled()
