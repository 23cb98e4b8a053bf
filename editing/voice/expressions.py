"""The shapes of the ornaments, as offsets in cents (Ikemiya and others, section 2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import PitchLine
from .edits import VIBRATOS, Borrow, Edit, GlissandoDown, GlissandoUp, Kobushi, NoteEdit, Vibrato

# Size: depth in cents, and the least length in seconds.
GLISSANDOS = {"small": (200, 0.1), "middle": (400, 0.15), "large": (700, 0.25)}
KOBUSHIS = {"small": (100, 0.18), "middle": (160, 0.22), "large": (240, 0.28)}
FALL_DB = -12
# A borrowed ornament is squeezed or stretched no further than this, or its vibrato would lose its rate.
BORROWED_STRETCH = (0.6, 1.4)

_BORROWED_HOP_SECONDS = 0.01


@dataclass(frozen=True)
class Ornament:
    """A stretch of singing as cents about its own middle pitch, spread evenly over `seconds`."""

    curve: tuple[float, ...]
    seconds: float

    @classmethod
    def of(cls, line: PitchLine, start: float, end: float) -> Self | None:
        """From the first sung frame in that range to the last; None if that is under 0.1 s of singing."""
        sung = line.sung & (line.seconds >= start) & (line.seconds <= end)
        if (sung.sum() - 1) * line.hop_seconds < 0.1 - 1e-9:
            return None
        seconds, midi = line.seconds[sung], line.midi[sung]
        length = round(float(seconds[-1] - seconds[0]), 3)
        even = np.linspace(seconds[0], seconds[-1], round(length / _BORROWED_HOP_SECONDS) + 1)
        cents = 100 * (np.interp(even, seconds, midi) - np.median(midi))
        return cls(tuple(np.clip(cents, -1200, 1200).round(1).tolist()), length)


def is_ornament(edit: Edit) -> bool:
    """Whether the edit is one gesture, which is fitted to the singing in its range."""
    return isinstance(edit, GlissandoUp | GlissandoDown | Kobushi | Borrow)


def shortest_seconds(edit: Edit) -> float:
    match edit:
        case Vibrato() | NoteEdit():
            depth_cents, rate_hz = vibrato_of(edit)
            return 1 / rate_hz if depth_cents else 0
        case GlissandoUp() | GlissandoDown():
            return GLISSANDOS[edit.size][1]
        case Kobushi():
            return KOBUSHIS[edit.size][1]
        case Borrow():
            return BORROWED_STRETCH[0] * (edit.seconds or 0)
        case _:
            return 0


def vibrato_of(edit: Vibrato | NoteEdit) -> tuple[float, float]:
    """The depth in cents and the rate in Hz of the vibrato that an edit adds."""
    depth_cents, rate_hz = VIBRATOS[edit.size if isinstance(edit, Vibrato) else "middle"]
    if isinstance(edit, NoteEdit) and edit.rate_hz is None:
        depth_cents = 0
    return depth_cents if edit.depth_cents is None else edit.depth_cents, edit.rate_hz or rate_hz


def vibrato(
    elapsed: NDArray[np.float64], seconds: float, depth_cents: float, rate_hz: float
) -> NDArray[np.float64]:
    """Only the whole periods that fit in `seconds`, so the pitch rejoins the note without a jump."""
    periods = elapsed * rate_hz
    whole_periods = int(seconds * rate_hz + 1e-6)
    sounding = (periods > 0) & (periods < whole_periods)
    return depth_cents * np.sin(2 * np.pi * periods) * sounding


def fall(progress: NDArray[np.float64]) -> NDArray[np.float64]:
    """Free fall from 0 to 1. Backwards, it is the rise into a note."""
    return np.clip(progress, 0, 1) ** 2


def kobushi(progress: NDArray[np.float64]) -> NDArray[np.float64]:
    """A sixth-order polynomial: a dip, a peak of 1 and a dip, which leaves and rejoins the note level."""
    square = np.clip(2 * progress - 1, -1, 1) ** 2
    return (1 - square) ** 2 * (1 - 4.5 * square)
