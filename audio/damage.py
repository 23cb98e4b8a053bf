"""What was lost from a file of which the rest can be read."""

from collections.abc import Callable
from dataclasses import dataclass

from .units import format_seconds


@dataclass(frozen=True)
class Damage:
    """Silence stands in for what was lost at `seconds`, unless that is where the file was cut."""

    seconds: float
    is_cut: bool = False

    def __str__(self) -> str:
        at = format_seconds(max(self.seconds, 0))
        return (
            f"cut short at {at}; the rest is lost" if self.is_cut else f"damaged at {at}; that part is silent"
        )


OnDamage = Callable[[Damage], None]


class DamagedAudio(UserWarning):
    """Warns that what was made from a file lacks something, where the caller gave no other way to say so."""
