"""One run of training, on a graphics card if there is one. The next run goes on where it ended."""

import argparse
import copy
import ctypes
import platform
import time
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from ..optimiser import DEVICE, Optimiser
from .checkpoint import Checkpoint
from .losses import index_losses, stem_losses
from .network import Network
from .pools import POOLS, load_pools
from .stem_network import StemNetwork
from .stock import Stock
from .teacher import separated_records
from .validation import validate

_REPORTS = 8
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # From glibc's malloc.h.


class _Recipe(NamedTuple):
    losses: Callable[..., dict[str, Tensor]]
    peak_rate: float
    batch_sizes: dict[str, int]


_RECIPES = {
    "stems": _Recipe(stem_losses, 1.6e-3, {"cuda": 40, "cpu": 4}),
    "index": _Recipe(index_losses, 1.5e-3, {"cuda": 64, "cpu": 6}),
}


def prepare_scenes(seed: int = 0, *, records: int | None = None) -> None:
    """Loads the pools, and has the best network so far separate the records, or only so many of them."""
    load_pools(seed)
    index, stems = Checkpoint("index", Network().to(DEVICE)), Checkpoint("stems", StemNetwork().to(DEVICE))
    separator = stems.network if stems.progress else index.network
    POOLS["separated records"] = separated_records(POOLS["records"][:records], separator, index.network)


def train(name: str, until: float, seconds: float) -> None:
    """Takes a network's schedule on to the share `until`, and ends after so many seconds."""
    end, recipe = time.monotonic() + seconds, _RECIPES[name]
    run = Checkpoint(name, StemNetwork() if name == "stems" else Network())
    seed = round(1e6 * run.progress) + len(name)
    prepare_scenes(seed)
    stock = Stock(recipe.batch_sizes[DEVICE.type], seed)
    network = run.network.to(DEVICE, memory_format=torch.channels_last)
    uncompiled = copy.deepcopy(network)  # Validation's other shapes would each be compiled anew.
    torch.backends.cudnn.benchmark = True
    if DEVICE.type == "cpu":
        _keep_freed_memory()
    elif isinstance(network, StemNetwork):
        for part in (network.encoder, *network.blocks, network.decoder):
            part.compile()
    optimiser = Optimiser(network, peak_rate=recipe.peak_rate, steps=1, weight_decay=0.1)
    first_progress, began, reports, history = run.progress, None, 0, []
    for step, batch in enumerate(stock.batches(DEVICE), 1):
        marks = recipe.losses(network, batch)
        optimiser.descend(sum(marks.values()), run.progress)
        history.append(torch.stack(list(marks.values())).detach())
        began = began or time.monotonic()  # The first step compiles.
        done = min((time.monotonic() - began) / max(end - began, 1), 1)
        run.progress = first_progress + done * (until - first_progress)
        if int(_REPORTS * done) > reports:
            run.save()
            uncompiled.load_state_dict(network.state_dict())
            means = ", ".join(
                f"{key} {mean:.3f}" for key, mean in zip(marks, torch.stack(history).mean(0), strict=True)
            )
            counts = f"step {step}, {int(stock.made.sum())} mixes, {time.monotonic() - began:.0f} s"
            print(f"{run.progress:.1%}, {counts}: {means}\n  {validate(uncompiled)}", flush=True)
            reports, history = int(_REPORTS * done), []
        if done == 1:
            return


def _keep_freed_memory() -> None:
    """glibc hands each large tensor back to the system, which must then clear every page of the next."""
    if platform.libc_ver()[0] == "glibc":
        for option, value in ((_M_TRIM_THRESHOLD, -1), (_M_MMAP_MAX, 0), (_M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(option, value)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice.run", description=__doc__)
    parser.add_argument("network", choices=_RECIPES)
    parser.add_argument("--minutes", type=float, required=True, help="how long the run takes")
    parser.add_argument("--until", type=float, default=1, help="the share of the schedule at which it ends")
    options = parser.parse_args()
    train(options.network, options.until, 60 * options.minutes)


if __name__ == "__main__":
    main()
