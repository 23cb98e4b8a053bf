"""Runs jobs in a process of their own, so that one that crashes or hangs costs that job and no more.

It also keeps FAISS, PyTorch and CTranslate2 apart: each brings an OpenMP runtime, and two of those in one
process can crash it on macOS and Windows.

This is not `multiprocessing`, which can neither stop one job nor start from a script that lacks a
`__main__` guard. The two processes exchange pickles over the child's standard input and output.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar

from .errors import HumseekError

# A job that reports no progress for this long has hung.
STALL_SECONDS = 180

_HEARTBEAT_SECONDS = 0.5
_NICENESS = 10
# What Windows has in place of `process_group` and `nice`.
_OWN_GROUP_FLAG = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_LOW_PRIORITY_FLAG = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
_ENVIRONMENT = {
    # There is a worker for each core already.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    # A job may still ask for more threads. If they spin as they wait, it crawls on a busy machine.
    "OMP_WAIT_POLICY": "PASSIVE",
    # Hugging Face's storage client would keep logs and a cache outside our folders.
    "HF_HUB_DISABLE_XET": "1",
    # Or glibc hands large arrays back to the kernel, and pays to have them cleared for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}

T = TypeVar("T")
OnProgress = Callable[[float], None]


class WorkerLost(HumseekError):
    """The job was cut off. The fault may be the machine's or the installation's as well as the file's."""


class Worker:
    """One job at a time; threads take turns. The process starts when it is needed, and again if it dies.

    Errors call what runs in it by `name`. A `background` worker gives way to everything else on the machine.
    """

    def __init__(self, name: str = "its worker", *, background: bool = False) -> None:
        self._name, self._background = name, background
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._turn = threading.Lock()
        self._closed = False

    def run(self, job: Callable[[], T], on_progress: OnProgress = lambda done: None) -> T:
        """The result of `job`, which must be picklable, or its `HumseekError`.

        An interrupt, or an exception from `on_progress`, stops the job.
        """
        status = None
        with self._turn:
            for _ in range(2):  # Something else may have killed it, so the job gets a second chance.
                try:
                    kind, value = self._attempt(job, on_progress)
                except BaseException:
                    self._stop()  # Or the next job would get this one's result.
                    raise
                if kind == "result":
                    return value
                if kind == "error":
                    raise value
                status = self._stop()
                if kind == "stalled":
                    raise WorkerLost(f"{self._name} hung on it for {STALL_SECONDS} s")
        if status == -9:
            raise WorkerLost("its worker was killed, perhaps for lack of memory")
        raise WorkerLost(f"{self._name} crashed on it")

    def close(self) -> None:
        """Stops the job in hand at once. It may be called from any thread."""
        self._closed = True
        self._stop()

    def _attempt(self, job: Callable[[], Any], on_progress: OnProgress) -> tuple[str, Any]:
        requests = self._started()
        with suppress(OSError, ValueError):  # If it has died, the replies say so.
            pickle.dump(job, requests)
            requests.flush()
        while (reply := self._next_reply())[0] == "progress":
            on_progress(reply[1])
        return reply

    def _next_reply(self) -> tuple[str, Any]:
        # Counted in seconds awake, so that a suspended machine does not make a job look hung.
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


def _relay(pipe: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(("died", None))


# The rest runs in the worker.

_replies: IO[bytes] | None = None


def report_progress(done: float) -> None:
    """For a job to say how much it has done, in a unit of its choice, and so that it has not hung."""
    _reply("progress", done)


@contextmanager
def heartbeat(progress: Callable[[], float] = lambda: 0) -> Iterator[None]:
    """Reports progress throughout a call that cannot do so itself, such as a download."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_HEARTBEAT_SECONDS):
            report_progress(progress())

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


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
