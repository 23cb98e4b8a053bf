"""Runs a job on each of many files, on this machine's cores. `cluster` has the pool for many machines."""

import queue
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from .errors import HumseekError
from .machine import usable_cores, usable_memory_bytes
from .worker import OnProgress, Worker


@dataclass(frozen=True)
class Job:
    """Calls `function(source, *outputs, **options)`. The function must be a module's own, to be pickled.

    `source` is a file or a part of one. The files are named apart from the options, so that they can be
    carried to another machine and back. `local_options` are worked out by calling them, on the machine that
    has the files beside the source.
    """

    function: Callable[..., Any]
    source: Any
    outputs: Sequence[Path] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    local_options: Mapping[str, Callable[[], Any]] = field(default_factory=dict)

    def __call__(self) -> Any:
        return self.function(self.source, *self.outputs, **self.all_options())

    def all_options(self) -> dict[str, Any]:
        return {**self.options, **{name: work_out() for name, work_out in self.local_options.items()}}


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many jobs to keep in flight so that no worker waits."""
        ...

    def submit(self, job: Job, on_progress: OnProgress) -> Future[Any]: ...

    def close(self) -> None:
        """Abandons the jobs in flight."""


def default_jobs(peak_bytes: float) -> int:
    """One for each core, as far as half of the memory holds workers that each take `peak_bytes`."""
    return max(min(usable_cores(), int(usable_memory_bytes() / 2 / peak_bytes)), 1)


class LocalPool:
    def __init__(self, jobs: int, *, background: bool = False) -> None:
        if jobs < 1:
            raise HumseekError("The number of jobs must be at least 1.")
        self._workers = [Worker(background=background) for _ in range(jobs)]
        self._threads = ThreadPoolExecutor(len(self._workers), "humseek-pool")
        # Last in, first out: a few files are left to the workers that have already started.
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    @property
    def capacity(self) -> int:
        return len(self._workers) + 1

    def submit(self, job: Job, on_progress: OnProgress) -> Future[Any]:
        return self._threads.submit(self._run, job, on_progress)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, job: Job, on_progress: OnProgress) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(job, on_progress)
        finally:
            self._idle.put(worker)
