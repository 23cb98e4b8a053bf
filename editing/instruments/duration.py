"""Gives a note any length. The attack is kept; a held sound goes on being held, a struck one dies away."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from .tone import Tone, frame_seconds

_GRID_SECONDS = 0.01
# Slower changes of pitch than this are the player's drift; quicker ones are vibrato.
_DRIFT_SECONDS = 0.12


def dies_away(tone: Tone) -> bool:
    """Whether the note was struck or plucked: loudest at once, and ever quieter from there."""
    seconds, level_db = _smooth_level(tone, 0.02)
    start_db = level_db[seconds <= 0.06].max()
    early_db, late_db = (level_db[round(part * len(seconds)) :].max() for part in (0.2, 0.55))
    return bool(start_db > max(level_db.max() - 1.5, early_db + 0.5, late_db + 3.5))


def lasting(tone: Tone, seconds: float, *, decays: bool) -> Tone:
    """The tone with frames up to `seconds`, in tune throughout, and without its recorded ending."""
    times = frame_seconds(seconds + 0.02)
    drift = gaussian_filter1d(
        np.interp(_grid(tone), tone.seconds, tone.bend_cents), _DRIFT_SECONDS / _GRID_SECONDS
    )
    bend_cents = tone.bend_cents - np.interp(tone.seconds, _grid(tone), drift)
    first, last = _decaying_stretch(tone) if decays else _held_stretch(tone)
    first, last = _at_turns(tone.seconds, bend_cents, first, last)
    # Past the stretch, time runs back and forth over it, which has no seam and no short period.
    length = last - first
    reflected = first + np.abs((times - last) % (2 * length) - length)
    source = np.where(times <= last, times, reflected)
    inside = (tone.seconds >= first) & (tone.seconds <= last)
    # The room's noise does not decay in the recording, but must not outlast the note. In decibels a second.
    slowest = min(0.6 * (tone.level_db[inside][-1] - tone.level_db.max()) / last, -1.5)

    def stretched(frames_db: NDArray[np.float64]) -> NDArray[np.float64]:
        result = resampled(frames_db, tone.seconds, source)
        if decays:
            slopes = np.polyfit(tone.seconds[inside], frames_db[inside], 1)[0]
            result += np.outer(np.minimum(times, last) - source, slopes)
            result += np.outer(np.maximum(times - last, 0), np.minimum(slopes, slowest))
        return result

    return replace(
        tone,
        seconds=times,
        bend_cents=np.interp(source, tone.seconds, bend_cents),
        partials_db=stretched(tone.partials_db),
        noise_db=stretched(tone.noise_db),
    )


def resampled(
    frames: NDArray[np.floating], frame_times: NDArray[np.float64], times: NDArray[np.floating]
) -> NDArray[np.float64]:
    """The rows of `frames`, interpolated at other times."""
    position = np.interp(times, frame_times, np.arange(len(frames)))
    before = np.minimum(position.astype(np.intp), len(frames) - 2)
    return frames[before] + (position - before)[:, None] * (frames[before + 1] - frames[before])


def _grid(tone: Tone) -> NDArray[np.float64]:
    return np.arange(0, tone.seconds[-1], _GRID_SECONDS)


def _smooth_level(tone: Tone, over_seconds: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    level_db = np.interp(_grid(tone), tone.seconds, tone.level_db)
    return _grid(tone), gaussian_filter1d(level_db, over_seconds / _GRID_SECONDS)


def _held_stretch(tone: Tone) -> tuple[float, float]:
    seconds, level_db = _smooth_level(tone, 0.06)
    held = seconds[level_db >= np.percentile(level_db, 70) - 4]
    margin = min(0.15, 0.15 * (held[-1] - held[0]))
    return held[0] + margin, held[-1] - margin


def _decaying_stretch(tone: Tone) -> tuple[float, float]:
    """The later half of the decay, short of the damper, the fade-out or the noise floor."""
    seconds, level_db = _smooth_level(tone, 0.04)
    middle = slice(len(seconds) // 4, 3 * len(seconds) // 4)
    trend_db = np.polyval(np.polyfit(seconds[middle], level_db[middle], 1), seconds)
    last = 0.93 * seconds[(level_db > trend_db - 3) & (level_db > level_db.max() - 45)].max(initial=0.05)
    return last / 2, last


def _at_turns(
    seconds: NDArray[np.float64], bend_cents: NDArray[np.float64], first: float, last: float
) -> tuple[float, float]:
    """The stretch, drawn in to where the vibrato turns, so that turning back there puts no kink in it."""
    inside = np.flatnonzero((seconds >= first) & (seconds <= last))
    if len(inside) < 3:
        return float(seconds[len(seconds) // 2]), float(seconds[-2])
    reach = min(len(inside) // 3, 8)
    head, tail = inside[:reach], inside[-reach:]
    first, last = (float(seconds[end[np.abs(bend_cents[end]).argmax()]]) for end in (head, tail))
    return first, last
