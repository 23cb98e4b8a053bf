"""One run of training, on a graphics card if there is one. The next run goes on where it ended."""

import argparse
import ctypes
import platform
import time
from concurrent.futures import ThreadPoolExecutor

import torch
from torch import Tensor

from humseek.base.machine import usable_cores

from ..optimiser import DEVICE, Optimiser
from .checkpoint import Checkpoint
from .examples import Example
from .losses import losses
from .material.pools import POOLS, load_pools
from .stock import Stock
from .teacher import separated_records
from .validation import validate

_PEAK_RATE = 1e-3
# On a processor each core takes a part of the batch, which scales better than sharing every operation.
_PARTS, _PART_SIZE = (1, 48) if DEVICE.type == "cuda" else (max(usable_cores(), 2), 3)
_REPORT_STEPS = 400
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # From glibc's malloc.h.


def prepare_scenes(run: Checkpoint, *, records: int | None = None) -> None:
    """Loads the pools, and has the network separate the records, or only so many of them."""
    load_pools(run.seed)
    POOLS["separated records"] = separated_records(POOLS["records"][:records], run.network)


def train(run: Checkpoint, steps: int, deadline: float) -> None:
    """Goes on with a schedule of so many steps, until it ends or `time.monotonic` passes the deadline."""
    batches = Stock(_PART_SIZE, run.seed).batches(DEVICE)
    optimiser = Optimiser(run.network, peak_rate=_PEAK_RATE, steps=1, weight_decay=0.1)
    history: list[dict[str, Tensor]] = []

    def learn(part: Example) -> dict[str, Tensor]:
        marks = losses(run.network, part)
        (sum(marks.values()) / _PARTS).backward()
        return {name: mark.detach() for name, mark in marks.items()}

    with ThreadPoolExecutor(_PARTS, initializer=torch.set_num_threads, initargs=[1]) as threads:
        is_over = False
        while not is_over:
            history += threads.map(learn, [next(batches) for _ in range(_PARTS)])
            optimiser.step(run.progress)
            run.progress = min(run.progress + 1 / steps, 1)
            is_over = run.progress == 1 or time.monotonic() > deadline
            if is_over or len(history) == _REPORT_STEPS * _PARTS:
                run.save()
                means = (
                    f"{name} {sum(row[name] for row in history) / len(history):.3f}" for name in history[0]
                )
                print(f"{run.progress:.1%}: {', '.join(means)}\n  {validate(run.network)}", flush=True)
                history.clear()


def keep_freed_memory() -> None:
    """glibc hands each large tensor back to the system, which must then clear every page of the next."""
    if platform.libc_ver()[0] == "glibc":
        for option, value in ((_M_TRIM_THRESHOLD, -1), (_M_MMAP_MAX, 0), (_M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(option, value)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice.run", description=__doc__)
    parser.add_argument("--minutes", type=float, required=True, help="the longest that this run may take")
    parser.add_argument("--steps", type=int, default=18_000, help="the length of the whole schedule")
    parser.add_argument("--again", action="store_true", help="begin a new schedule from these weights")
    options = parser.parse_args()
    deadline, run = time.monotonic() + 60 * options.minutes, Checkpoint()
    if options.again:
        run.progress = 0.0
    keep_freed_memory()
    prepare_scenes(run)
    train(run, options.steps, deadline)


if __name__ == "__main__":
    main()
