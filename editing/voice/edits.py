"""The kinds of edit, as the document spells them. Times are seconds from the start of the song."""

import math
import os
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar

from ...audio.source import MAX_SONG_SECONDS

SIZES = ("small", "middle", "large")
# Size: depth in cents, and rate in Hz.
VIBRATOS = {"small": (30, 5.5), "middle": (60, 6.0), "large": (110, 6.0)}
SHORTEST_SECONDS = 0.02
LONGEST_ORNAMENT_SECONDS = 10
MOST_BORROWED_POINTS = 2000
MOST_MELODY_NOTES = 20_000
LONGEST_RECUT_SECONDS = 30


def _number(low: float, high: float, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True, kw_only=True)
class Edit:
    type: ClassVar[str]

    start: float = _number(0, MAX_SONG_SECONDS)
    end: float = _number(0, MAX_SONG_SECONDS)

    @property
    def label(self) -> str:
        return f"{self.type}, {self.start:g} to {self.end:g} s" if self.end < math.inf else self.type


@dataclass(frozen=True, kw_only=True)
class SongWide(Edit):
    """Covers the whole song unless it has times. `Edits.ending_by` gives an open end its time."""

    start: float = _number(0, MAX_SONG_SECONDS, 0.0)
    end: float = _number(0, MAX_SONG_SECONDS, math.inf)


@dataclass(frozen=True, kw_only=True)
class PitchHintEdit(Edit):
    type = "pitch_hint"

    low_hz: float = _number(20, 2600)
    high_hz: float = _number(65, 8000)


@dataclass(frozen=True, kw_only=True)
class Transpose(SongWide):
    type = "transpose"

    cents: float = _number(-1200, 1200)


@dataclass(frozen=True, kw_only=True)
class Gain(SongWide):
    type = "gain"

    db: float = _number(-120, 24)


@dataclass(frozen=True, kw_only=True)
class Expression(Edit):
    size: str = "middle"


@dataclass(frozen=True, kw_only=True)
class Vibrato(Expression):
    """`depth_cents`, the swing to either side, and `rate_hz` override what `size` gives."""

    type = "vibrato"

    depth_cents: float | None = _number(0, 400, None)
    rate_hz: float | None = _number(1, 15, None)


@dataclass(frozen=True, kw_only=True)
class GlissandoUp(Expression):
    type = "glissando_up"


@dataclass(frozen=True, kw_only=True)
class GlissandoDown(Expression):
    type = "glissando_down"


@dataclass(frozen=True, kw_only=True)
class Kobushi(Expression):
    type = "kobushi"


@dataclass(frozen=True, kw_only=True)
class Borrow(Edit):
    """An ornament: a range of the song `source`, or else a `curve` of cents spread evenly over `seconds`."""

    type = "borrow"

    source: int | os.PathLike[str] | None = None
    source_start: float | None = _number(0, MAX_SONG_SECONDS, None)
    source_end: float | None = _number(0, MAX_SONG_SECONDS, None)
    curve: tuple[float, ...] | None = _number(-1200, 1200, None)
    seconds: float | None = _number(0.1, LONGEST_ORNAMENT_SECONDS, None)
    amount: float = _number(0, 2, 1.0)


@dataclass(frozen=True, kw_only=True)
class NoteEdit(Edit):
    """`sung_vibrato` scales the vibrato that was sung; `depth_cents` and `rate_hz` add a new one."""

    type = "note"

    cents: float = _number(-1200, 1200, 0.0)
    damping: float | None = _number(0, 3, None)
    natural_hz: float | None = _number(0.5, 30, None)
    depth_cents: float | None = _number(0, 400, None)
    rate_hz: float | None = _number(1, 15, None)
    sung_vibrato: float = _number(0, 4, 1.0)


@dataclass(frozen=True, kw_only=True)
class ScaleEdit(Edit):
    """`tuning_cents` is how far the scale lies above A = 440 Hz. What is not given is found in the song."""

    scale: str | None = None
    tuning_cents: float | None = _number(-100, 100, None)


@dataclass(frozen=True, kw_only=True)
class Tune(SongWide, ScaleEdit):
    """To a scale, or to a melody: that of the song or file `melody`, or else these `notes`.

    Each of them is a start, an end and a MIDI number, in any octave.
    """

    type = "tune"

    strength: float = _number(0, 1, 1.0)
    melody: int | os.PathLike[str] | None = None
    notes: tuple[tuple[float, float, float], ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Harmonise(ScaleEdit):
    """`interval` is counted as musicians do: 3 is a third above, and -6 a sixth below."""

    type = "harmonise"

    interval: float = _number(-8, 8, 3)
    db: float = _number(-40, 6, -4.0)


@dataclass(frozen=True, kw_only=True)
class Recut(Edit):
    """Changes where notes begin and end, and no sound by itself."""

    @property
    def reach(self) -> tuple[float, float]:
        return self.start, self.end


@dataclass(frozen=True, kw_only=True)
class Split(Recut):
    """At the middle of its range, unless `at` says where."""

    type = "split"

    at: float | None = _number(0, MAX_SONG_SECONDS, None)


@dataclass(frozen=True, kw_only=True)
class Merge(Recut):
    type = "merge"


@dataclass(frozen=True, kw_only=True)
class Borders(Recut):
    type = "borders"

    new_start: float | None = _number(0, MAX_SONG_SECONDS, None)
    new_end: float | None = _number(0, MAX_SONG_SECONDS, None)

    @property
    def reach(self) -> tuple[float, float]:
        times = [time for time in (self.start, self.end, self.new_start, self.new_end) if time is not None]
        return min(times), max(times)


EDIT_TYPES: dict[str, type[Edit]] = {
    kind.type: kind
    for kind in (
        PitchHintEdit,
        Transpose,
        Gain,
        Vibrato,
        GlissandoUp,
        GlissandoDown,
        Kobushi,
        Borrow,
        NoteEdit,
        Tune,
        Harmonise,
        Split,
        Merge,
        Borders,
    )
}


class Refusal(Exception):
    """What is wrong with one edit. `document.naming` says which."""
