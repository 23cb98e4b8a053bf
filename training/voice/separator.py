"""Trains the pitch and mask network, in a run that can be stopped and resumed."""

import ctypes
import platform
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from ..dice import Dice
from ..optimiser import Optimiser, mixed_precision
from . import pools
from .checkpoint import Checkpoint
from .examples import Example, batch_of, example
from .losses import NAMES, losses
from .network import Network
from .scenes import any_scene
from .validation import validate

# The step at which each generation ends. The first is short, since its job is to be the second one's teacher.
GENERATION_ENDS = (2_600, 20_000)

# Each shard has a thread of its own, so the cores wait for each other only once a step.
_SHARDS, _SHARD_SIZE = 2, 3
_PEAK_RATE = 1.2e-3
_SAVE_STEPS, _VALIDATION_STEPS = 50, 500
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # From glibc's malloc.h.


def train() -> None:
    """To the end of the generation that the checkpoint is in."""
    torch.manual_seed(0)
    run = Checkpoint()
    if run.step >= GENERATION_ENDS[-1]:
        return
    start, end = next(span for span in pairwise((0, *GENERATION_ENDS)) if run.step < span[1])
    pools.make_all()
    _keep_freed_memory()
    torch.set_num_threads(1)
    optimiser = Optimiser(run.network, peak_rate=_PEAK_RATE, steps=end - start, first_step=run.step - start)
    began, history = time.monotonic(), []
    with threadpool_limits(1), ThreadPoolExecutor(_SHARDS) as threads:

        def remixed(step: int) -> list[Future[Example]]:
            return [threads.submit(_shard, Dice(step, number)) for number in range(_SHARDS)]

        shards = remixed(run.step)
        while run.step < end:
            results = threads.map(partial(_gradients, run.network), [shard.result() for shard in shards])
            shards = remixed(run.step + 1)
            parts, gradients = zip(*results, strict=True)
            for weight, *shares in zip(run.network.parameters(), *gradients, strict=True):
                weight.grad = sum(shares) / _SHARDS
            optimiser.step(run.step - start)
            run.advance()
            history += parts
            if run.step % _SAVE_STEPS == 0:
                run.save()
                means = ", ".join(
                    f"{name} {mean:.3f}" for name, mean in zip(NAMES, np.mean(history, axis=0), strict=True)
                )
                print(f"step {run.step}, {time.monotonic() - began:.0f} s: {means}", flush=True)
                history = []
            if run.step % _VALIDATION_STEPS == 0 or run.step == end:
                print(f"step {run.step}, validation: {validate(run.average)}", flush=True)


def _shard(dice: Dice) -> Example:
    return batch_of(example(dice, any_scene(dice)) for _ in range(_SHARD_SIZE))


def _gradients(network: Network, batch: Example) -> tuple[list[float], tuple[Tensor, ...]]:
    torch.set_flush_denormal(True)
    with mixed_precision():
        outputs = network(batch.features)
    parts = losses(outputs, batch)
    return parts.tolist(), torch.autograd.grad(parts.sum(), list(network.parameters()))


def _keep_freed_memory() -> None:
    """glibc hands each large tensor back to the system, which must then clear every page of the next."""
    if platform.libc_ver()[0] == "glibc":
        for option, value in ((_M_TRIM_THRESHOLD, -1), (_M_MMAP_MAX, 0), (_M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(option, value)
