"""All the material, in pools of takes: read from the pack, or synthesised."""

import gzip
import io
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corpora.data import WORK, load
from humseek.base.machine import usable_cores

from ...dice import Dice
from . import synthetic
from .take import Labels, Take

PACK = WORK / "pack"
POOLS: dict[str, list[Take]] = {}
"""Filled by `load_pools`. Processes that are forked afterwards share it."""

_SYNTHESISED = {
    "synthetic": synthetic.demo_singer,
    "synthetic backing": synthetic.demo_band,
    "synthesisers": synthetic.synthesisers,
    "bending leads": synthetic.bending_lead,
}
_SYNTHESISED_TAKES = 160


class Packed(NamedTuple):
    opus: bytes
    labels: Labels
    level: float


def load_pools(seed: int = 0) -> None:
    if not PACK.exists():
        raise SystemExit("Pack the material first: python -m training.voice.material.pack")
    with ProcessPoolExecutor(usable_cores()) as workers:
        coming = {
            path.name.replace("_", " "): workers.map(
                _unpacked, pickle.loads(gzip.decompress(path.read_bytes()))
            )
            for path in PACK.iterdir()
        }
        for name in _SYNTHESISED:
            seeds = [(seed, number) for number in range(_SYNTHESISED_TAKES)]
            coming[name] = workers.map(_synthesised, [name] * len(seeds), seeds)
        POOLS.update({name: list(takes) for name, takes in coming.items()})


def take_number(dice: Dice, name: str) -> int:
    """Longer takes come up more often, but not in proportion, so that each singer is heard."""
    weights = np.sqrt([len(take.samples) for take in POOLS[name]])
    return dice.choice(len(weights), p=weights / weights.sum())


def any_take(dice: Dice, name: str) -> Take:
    return POOLS[name][take_number(dice, name)]


def _unpacked(packed: Packed) -> Take:
    return replace(Take.of(load(io.BytesIO(packed.opus)), packed.labels), level=packed.level)


def _synthesised(name: str, seed: tuple[int, int]) -> Take:
    return _SYNTHESISED[name](Dice(*seed))
