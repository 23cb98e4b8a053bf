"""Runs a job on each of many files, on this machine's cores or on a cluster's."""

import importlib
import queue
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from ..audio.errors import HumseekError
from .machine import default_jobs
from .worker import OnProgress, Worker


@dataclass(frozen=True)
class Job:
    """Calls `function(source, *outputs, **options)`.

    The function goes by name, as `module:function`, so that only workers pay for importing the analysis.
    The files are named apart from the options, so that they can be carried to another machine and back.
    """

    function: str
    source: Path
    outputs: Sequence[Path] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self) -> Any:
        module, _, name = self.function.partition(":")
        function = getattr(importlib.import_module(module, __package__), name)
        return function(self.source, *self.outputs, **self.options)


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many jobs to keep in flight so that no worker waits."""
        ...

    def submit(self, job: Job, on_progress: OnProgress) -> Future[Any]: ...

    def close(self) -> None:
        """Abandons the jobs in flight."""


class LocalPool:
    def __init__(self, jobs: int | None = None, *, background: bool = False) -> None:
        if jobs is not None and jobs < 1:
            raise HumseekError("The number of jobs must be at least 1.")
        self._workers = [Worker(background=background) for _ in range(jobs or default_jobs())]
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


def cluster_pool(scheduler: str) -> Pool:
    try:
        from .cluster import ClusterPool
    except ImportError as error:
        raise HumseekError("A scheduler needs Dask: pip install 'humseek[cluster]'.") from error
    return ClusterPool(scheduler)
