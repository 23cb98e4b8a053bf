"""Runs jobs on Dask workers. Files travel with their jobs, so the workers need no shared disk."""

import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from typing import Any

from . import lazy
from .errors import HumseekError
from .files import atomic_path, scratch_folder
from .pool import Job, LocalPool, default_jobs
from .worker import OnProgress, WorkerLost

CONNECT_SECONDS = 10
# How long the cluster may have no workers, at the start or midway, before the run gives up.
WORKERLESS_SECONDS = 60

# Each file in flight is held in memory here and on the scheduler.
_MOST_IN_FLIGHT = 128
_HEAD_COUNT_SECONDS = 2
_POOL_LOCK = threading.Lock()


class ClusterPool:
    """`read_source` gives the bytes that stand for a job's source on another machine."""

    def __init__(self, address: str, *, read_source: Callable[[Any], bytes], peak_bytes: float) -> None:
        self._address, self._read_source, self._peak_bytes = address, read_source, peak_bytes
        distributed = lazy.distributed  # First, since importing it sets up its logging.
        # Dask logs tracebacks for what is handled here.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise HumseekError(
                f"No Dask scheduler answers at {address}; start one with `dask scheduler`."
            ) from error
        self._threads = ThreadPoolExecutor(_MOST_IN_FLIGHT, "humseek-cluster")
        self._closing = threading.Event()
        self._cores, self._counted_at, self._staffed_at = 0, -float("inf"), time.monotonic()

    @property
    def capacity(self) -> int:
        """Follows the workers as they come and go."""
        now = time.monotonic()
        if now - self._counted_at > _HEAD_COUNT_SECONDS:
            try:
                threads: Any = self._client.nthreads()
            except Exception as error:  # What Dask raises depends on how far it has got in noticing.
                raise HumseekError(
                    f"Lost the scheduler at {self._address}; run this again to go on."
                ) from error
            self._cores, self._counted_at = sum(threads.values()), now
            if self._cores:
                self._staffed_at = now
            elif now - self._staffed_at > WORKERLESS_SECONDS:
                raise HumseekError(
                    f"The scheduler has no workers; start one with `dask worker {self._address}`."
                )
        return min(self._cores + 1 + self._cores // 4, _MOST_IN_FLIGHT)

    def submit(self, job: Job, on_progress: OnProgress) -> Future[Any]:
        return self._threads.submit(self._run, job)

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        self._client.close(timeout=2)

    def _run(self, job: Job) -> Any:
        content = self._read_source(job.source)
        job = replace(job, options=job.all_options(), local_options={})
        done = threading.Event()
        try:
            remote = self._client.submit(
                run_here, job, content, self._peak_bytes, key=f"humseek-{uuid.uuid4().hex}"
            )
            remote.add_done_callback(lambda _: done.set())
            while not done.wait(0.1):
                if self._closing.is_set():
                    raise WorkerLost("stopped")
            outcome: Any = remote.result()
        except Exception as error:  # A worker without humseek, a lost scheduler, too many deaths, ...
            raise WorkerLost(
                f"the cluster could not do it ({type(error).__name__}: {error})"[:300]
            ) from error
        if isinstance(outcome, HumseekError):
            raise outcome
        result, outputs = outcome
        for path, output in zip(job.outputs, outputs, strict=True):
            with atomic_path(path) as partial:
                partial.write_bytes(output)
        return result


@cache
def _pool_here(peak_bytes: float) -> LocalPool:
    return LocalPool(default_jobs(peak_bytes))


def run_here(job: Job, content: bytes, peak_bytes: float) -> tuple[Any, list[bytes]] | HumseekError:
    """Runs on a Dask worker, in a child process, so that a bad file cannot take the worker down."""
    with _POOL_LOCK:
        pool = _pool_here(peak_bytes)
    with scratch_folder() as folder:
        source = folder / "source"
        source.write_bytes(content)
        outputs = [folder / f"{number}{path.suffix}" for number, path in enumerate(job.outputs)]
        try:
            result = pool.submit(replace(job, source=source, outputs=outputs), lambda done: None).result()
        except HumseekError as error:
            return error
        return result, [path.read_bytes() if path.exists() else b"" for path in outputs]
