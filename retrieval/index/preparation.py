"""How far search has come with its caches. After an upgrade, a large library takes minutes to make them."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Preparation:
    """`share` runs from 0 to 1, and is None when there is nothing to do. Any thread may read it."""

    share: float | None = None
    on_change: Callable[[float | None], None] | None = None

    def reach(self, share: float | None) -> None:
        self.share = share
        if self.on_change:
            self.on_change(share)
