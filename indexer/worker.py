"""Runs jobs in a process of their own, so that a decoder that crashes or hangs costs one file and no more.

This is not `multiprocessing`, which can neither stop one job nor start from a script that lacks a
`__main__` guard. The two processes exchange pickles over the child's standard input and output.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from ..audio.errors import HumseekError

# A job that reports no progress for this long has hung. A block takes a few seconds at most.
STALL_SECONDS = 180

_NICENESS = 10
# What Windows has in place of `process_group` and `nice`.
_OWN_GROUP_FLAG = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_LOW_PRIORITY_FLAG = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
_ENVIRONMENT = {
    # There is a worker for each core already.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    # Demucs does use every core. Threads that spin as they wait make it crawl on a busy machine.
    "OMP_WAIT_POLICY": "PASSIVE",
    # Or glibc hands each block's arrays back to the kernel, and pays to have them cleared for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}

T = TypeVar("T")
OnProgress = Callable[[float], None]


class WorkerLost(HumseekError):
    """The job was cut off. The fault may be the machine's or the installation's as well as the file's."""


class Worker:
    """One job at a time. The process starts when it is needed, and again after it has died.

    A `background` worker gives way to everything else on the machine.
    """

    def __init__(self, *, background: bool = False) -> None:
        self._background = background
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: Callable[[], T], on_progress: OnProgress = lambda seconds: None) -> T:
        """The result of `job`, which must be picklable, or its `HumseekError`."""
        try:
            return self._attempt(job, on_progress)
        except _Died:
            pass  # Something else may have killed it, so the file gets a second chance.
        try:
            return self._attempt(job, on_progress)
        except _Died as died:
            if died.status == -9:
                raise WorkerLost("its worker was killed, perhaps for lack of memory") from None
            raise WorkerLost("the decoder crashed on it") from None

    def close(self) -> None:
        """Stops the job in hand at once. It may be called from any thread."""
        self._closed = True
        self._stop()

    def _attempt(self, job: Callable[[], T], on_progress: OnProgress) -> T:
        requests = self._started()
        with suppress(OSError, ValueError):  # If it has died, the replies say so.
            pickle.dump(job, requests)
            requests.flush()
        while True:
            kind, value = self._next_reply()
            if kind == "result":
                return value
            if kind == "error":
                raise value
            if kind == "progress":
                on_progress(value)
            elif kind == "died":
                raise _Died(self._stop())
            elif kind == "stalled":
                self._stop()
                raise WorkerLost(f"the decoder hung on it for {STALL_SECONDS} s")

    def _next_reply(self) -> tuple[str, Any]:
        # Counted in seconds awake, so that a suspended machine does not make a file look hung.
        for _ in range(STALL_SECONDS):
            with suppress(queue.Empty):
                return self._replies.get(timeout=1)
        return "stalled", None

    def _started(self) -> IO[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerLost("stopped")
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({self._background})"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    process_group=0,  # Ctrl-C goes to the parent alone, which then stops its workers.
                    creationflags=_OWN_GROUP_FLAG | (_LOW_PRIORITY_FLAG if self._background else 0),
                )
                self._replies = queue.SimpleQueue()
                threading.Thread(
                    target=_relay, args=(self._process.stdout, self._replies), daemon=True
                ).start()
            assert self._process.stdin
            return self._process.stdin

    def _stop(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return None
            process.kill()
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()
            return process.wait()


class _Died(Exception):
    def __init__(self, status: int | None) -> None:
        self.status = status


def _relay(pipe: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(("died", None))


# The rest runs in the worker.

_replies: IO[bytes] | None = None


def report_progress(seconds: float) -> None:
    """For a job to say how far into its song it is, and so that it has not hung."""
    _reply("progress", seconds)


def _reply(kind: str, value: Any) -> None:
    if _replies:
        try:
            pickle.dump((kind, value), _replies)
            _replies.flush()
        except OSError:  # The parent has gone. Windows calls a broken pipe an invalid argument.
            os._exit(0)


def serve(background: bool) -> None:
    global _replies
    # On Windows, importing numpy or scipy hangs while a thread waits on standard input (numpy issue 24290).
    requests = _take_over(0, "rb")
    # Whatever a library prints must not land among the replies.
    _replies = _take_over(1, "wb")
    if background and hasattr(os, "nice"):
        os.nice(_NICENESS)
    jobs: queue.SimpleQueue[Callable[[], Any]] = queue.SimpleQueue()
    threading.Thread(target=_take_jobs_until_orphaned, args=(requests, jobs), daemon=True).start()
    while True:
        job = jobs.get()
        try:
            _reply("result", job())
        except HumseekError as error:
            _reply("error", error)
        except Exception as error:
            _reply("error", _unexpected(error))


def _take_over(descriptor: int, mode: str) -> IO[bytes]:
    """Moves a standard stream to a private descriptor, and leaves the null device in its place."""
    stream = os.fdopen(os.dup(descriptor), mode)
    null_device = os.open(os.devnull, os.O_RDWR)
    os.dup2(null_device, descriptor)
    os.close(null_device)
    return stream


def _take_jobs_until_orphaned(requests: IO[bytes], jobs: queue.SimpleQueue[Callable[[], Any]]) -> None:
    while True:
        try:
            jobs.put(pickle.load(requests))
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)  # The parent has gone, even if by `kill -9`.
        except Exception as error:
            _reply("error", _unexpected(error))


def _unexpected(error: Exception) -> WorkerLost:
    return WorkerLost(f"humseek failed on it ({type(error).__name__}: {' '.join(str(error).split())[:200]})")
