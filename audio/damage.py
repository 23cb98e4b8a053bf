"""What was lost from a file of which the rest can be read."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ..base.errors import DamagedAudio
from .units import format_seconds

_AND = ", and it is "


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


_reasons: ContextVar[list[str] | None] = ContextVar("reasons", default=None)


def warn_of_damage(name: str, reason: str) -> None:
    """Gives a `DamagedAudio` warning, unless this thread is within `damage_noted`."""
    if (reasons := _reasons.get()) is not None:
        reasons.append(reason)
    else:
        warnings.warn(f"{name}: {reason}", DamagedAudio, stacklevel=1)


@contextmanager
def damage_noted() -> Iterator[list[str]]:
    """A list of what was lost from the files that this thread reads in the block."""
    reasons: list[str] = []
    token = _reasons.set(reasons)
    try:
        yield reasons
    finally:
        _reasons.reset(token)


def summary(reasons: list[str]) -> str | None:
    """The first damage and any cut, in one line."""
    cuts = (reason for reason in reasons if reason.startswith("cut"))
    return _AND.join(dict.fromkeys([*reasons[:1], *cuts])) or None


def reasons_in(summary: str) -> list[str]:
    return summary.split(_AND)
