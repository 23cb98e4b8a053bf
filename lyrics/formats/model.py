"""What every reader of lyrics returns, and the limits that they share."""

import math
from dataclasses import dataclass, field

from ...base.rows import Row
from ..lines import LyricLine

# A whole opera's libretto is about 150 kB and 4,000 lines.
MAX_LYRICS_BYTES = 1 << 20
MAX_LYRIC_LINES = 20_000
TOO_MANY_LINES = f"more than {MAX_LYRIC_LINES:,} lines"


class BadLyrics(ValueError):
    """Its message says why, in a few words."""


@dataclass(frozen=True)
class Lyrics:
    """`audio_names` are the files that an UltraStar text says it is for.

    `left_out` are the rows that could not be read, or that are not sung. `notes` are an UltraStar text's:
    the start, the end and the MIDI number of each that has a pitch.
    """

    lines: tuple[LyricLine, ...] = ()
    title: str | None = None
    artist: str | None = None
    audio_names: tuple[str, ...] = ()
    left_out: tuple[Row, ...] = ()
    notes: tuple[tuple[float, float, float], ...] = field(default=(), compare=False, repr=False)

    @property
    def is_timed(self) -> bool:
        return any(line.start is not None for line in self.lines)


def number_in(text: str, field_name: str) -> float:
    """With a decimal point or comma."""
    try:
        if math.isfinite(number := float(text.replace(",", ".").replace("\u2212", "-"))):
            return number
    except ValueError:
        pass
    raise BadLyrics(f"{field_name} is {text[:20]!r}, which is not a number")
