"""The random choices that remixing is made of."""

from typing import TypeVar

import numpy as np

Option = TypeVar("Option")


class Dice(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def gain(self, low_db: float, high_db: float) -> float:
        return 10 ** (self.uniform(low_db, high_db) / 20)

    def ratio(self, low: float, high: float) -> float:
        """Evenly spread on a log scale."""
        return low * (high / low) ** self.random()

    def pick(self, shares: dict[Option, float]) -> Option:
        weights = np.array(list(shares.values()))
        return list(shares)[self.choice(len(shares), p=weights / weights.sum())]
