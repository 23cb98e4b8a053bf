"""One note as the model sees it: partials that each have an envelope, a pitch line, and noise.

Powers are mean squares, in decibels against the sum of the note's partials.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...audio.units import midi_to_hz

RATE_HZ = 44_100
TOP_HZ = 18_000
MOST_PARTIALS = 160
FLOOR_DB = -110.0
# The middles of the noise bands, evenly spaced as the ear hears them.
BANDS_HZ = 229 * (np.geomspace(1, 1 + 20_000 / 229, 40) - 1)
BAND_WIDTHS_HZ = np.gradient(BANDS_HZ)
# Strengths are averages over this much of a note, so that long and short recordings agree.
_MEASURED_SECONDS = 2.5
# How flat the first partial may be, at these MIDI pitches. Electronic tuners read it, but in the deep bass no
# one hears it, and pianos are tuned flat there for that reason.
_PULL_MIDI, _MOST_PULL_CENTS = (28, 40), (15.5, 3.5)


@dataclass(frozen=True, eq=False)
class Tone:
    """`partials_db` is (frames, partials) and `noise_db` (frames, bands); `bend_cents` is the pitch line.

    The frames lie at `seconds` after the onset. `stiffness` is B of `partial_ratios`.
    """

    midi: float
    stiffness: float
    seconds: NDArray[np.float64]
    bend_cents: NDArray[np.float64]
    partials_db: NDArray[np.float64]
    noise_db: NDArray[np.float64]

    @property
    def hz(self) -> float:
        return float(midi_to_hz(self.midi))

    @property
    def level_db(self) -> NDArray[np.float64]:
        """The partials together, frame by frame."""
        return to_db(to_power(self.partials_db).sum(axis=1))

    def average_db(self, frames_db: NDArray[np.float64]) -> NDArray[np.float64]:
        weights = np.gradient(self.seconds) * (self.seconds <= _MEASURED_SECONDS)
        return to_db(weights @ to_power(frames_db) / weights.sum())


def frame_seconds(seconds: float) -> NDArray[np.float64]:
    """Frames 2 ms apart in the attack, widening to 16 ms, which still follows vibrato."""
    attack = np.concatenate([[0], np.cumsum(np.geomspace(0.002, 0.016, 20))])
    times = np.concatenate([attack, np.arange(attack[-1] + 0.016, seconds, 0.016)])
    return times[times < seconds]


def partial_count(hz: float, stiffness: float = 0.0) -> int:
    return max(int(np.sum(hz * partial_ratios(MOST_PARTIALS, stiffness) < TOP_HZ)), 1)


def partial_ratios(count: int, stiffness: ArrayLike) -> NDArray[np.float64]:
    """Each partial's frequency over the first's. A stiff string stretches partial n by √(1 + Bn²)."""
    numbers = np.arange(1, count + 1, dtype=np.float64)
    return numbers * np.sqrt((1 + np.multiply(stiffness, numbers**2)) / np.add(1, stiffness))


def heard_ratio(ratios: NDArray[np.float64], powers: NDArray[np.float64], midi: float) -> float:
    """The pitch over the first partial's frequency: stretched partials pull it up as they are strong."""
    numbers = np.arange(1, len(ratios) + 1)
    # High partials fix a period more sharply, but soon fall out of step. The exponent fits Praat's readings.
    pull = np.average(ratios / numbers, weights=powers * numbers**1.5)
    return float(min(pull, 2 ** (np.interp(midi, _PULL_MIDI, _MOST_PULL_CENTS) / 1200)))


def to_db(power: ArrayLike) -> NDArray[np.float64]:
    return 10 * np.log10(np.add(power, 1e-20))


def to_power(db: ArrayLike) -> NDArray[np.float64]:
    return np.exp(np.multiply(db, np.log(10) / 10))
