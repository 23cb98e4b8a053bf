"""A stock of examples, which other processes keep renewing. A graphics card learns faster than they mix."""

import itertools
import mmap
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from humseek.base.machine import usable_cores

from ..dice import Dice
from .examples import Example, example
from .material.scenes import any_scene

_BATCHES_IN_STOCK = 256
# Mixing an example costs a processor nearly half as much as learning from it.
_LEAST_USES = 2


class Stock:
    def __init__(self, batch_size: int, seed: int) -> None:
        mixers = max(usable_cores() - 2, 1)
        self._batch_size, self._seed = batch_size, seed
        # Each mixer has a shelf of its own, which it fills round and round.
        self._places = _BATCHES_IN_STOCK * batch_size // mixers
        model = example(Dice(), any_scene(Dice()))
        self._shelves = [_shared(mixers * self._places, field) for field in model]
        self.made, self.drawn = _shared(mixers, torch.tensor(0)), _shared(1, torch.tensor(0))
        for mixer in range(mixers):
            multiprocessing.get_context("fork").Process(target=self._mix, args=[mixer], daemon=True).start()

    def batches(self, device: torch.device) -> Iterator[Example]:
        while self.made.min() < self._batch_size:
            time.sleep(0.1)
        with ThreadPoolExecutor(1) as thread:
            coming = thread.submit(self._drawn, device)
            while True:
                batch, coming = coming.result(), thread.submit(self._drawn, device)
                yield Example(*(field.to(device, non_blocking=True) for field in batch))

    def _drawn(self, device: torch.device) -> list[Tensor]:
        mixers = torch.randint(len(self.made), [self._batch_size])
        filled = self.made[mixers].clamp(max=self._places)
        places = mixers * self._places + (torch.rand(self._batch_size) * filled).long()
        self.drawn += self._batch_size
        batch = [
            shelf.new_empty(len(places), *shelf.shape[1:], pin_memory=device.type == "cuda")
            for shelf in self._shelves
        ]
        return [
            torch.index_select(shelf, 0, places, out=out)
            for shelf, out in zip(self._shelves, batch, strict=True)
        ]

    def _mix(self, mixer: int) -> None:
        threadpool_limits(1)
        torch.set_num_threads(1)
        for number in itertools.count():
            while number > self._places + self.drawn / len(self.made) / _LEAST_USES:
                time.sleep(0.05)
            dice = Dice(self._seed, mixer, number)
            for shelf, field in zip(self._shelves, example(dice, any_scene(dice)), strict=True):
                shelf[mixer * self._places + number % self._places] = field
            self.made[mixer] += 1


def _shared(count: int, like: Tensor) -> Tensor:
    """Zeros, in memory that forked processes share."""
    return torch.frombuffer(mmap.mmap(-1, count * like.nbytes), dtype=like.dtype).view(count, *like.shape)
