"""Finds the lowest and highest notes that a singer needs for a song."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ..notes.flat import Note

# Shorter notes are mostly parts of a slide or of a consonant.
_HELD_SECONDS = 0.15
# With less than this of held notes, there is no telling.
_LEAST_SECONDS = 1.0
# A note this far from the middle of the three or the seven around it is an octave error, or a shout.
_STRAY_SEMITONES = 9.5
# This share of the singing, around its middle, is surely in the range.
_CORE_SHARE = 0.8
# A pitch outside the core must have this share of the singing on it or beyond it, in two notes or more.
_LEAST_SHARE = 0.005
# A tune seldom leaves a wider gap unused. Beyond one lies another voice, or an instrument.
_WIDEST_GAP_SEMITONES = 5.5


def sung_range(notes: Sequence[Note]) -> tuple[int, int] | None:
    """As MIDI numbers. Stray octave errors and single shouts are left out."""
    pitches, seconds = np.reshape([(note.pitch, note.end - note.start) for note in notes], (-1, 2)).T
    leaps = np.max([abs(pitches - median_filter(pitches, size)) for size in (3, 7)], axis=0)
    is_kept = (seconds >= _HELD_SECONDS) & (leaps < _STRAY_SEMITONES)
    pitches, seconds = pitches[is_kept], seconds[is_kept]
    if seconds.sum() < _LEAST_SECONDS:
        return None
    return -_highest(-pitches, seconds), _highest(pitches, seconds)


def _highest(pitches: NDArray[np.float64], seconds: NDArray[np.float64]) -> int:
    falling = np.argsort(-pitches)
    pitches, shares = pitches[falling], seconds[falling] / seconds.sum()
    core = int(np.searchsorted(np.cumsum(shares), (1 - _CORE_SHARE) / 2))
    first = 1 + max(np.flatnonzero(-np.diff(pitches[: core + 1]) > _WIDEST_GAP_SEMITONES), default=-1)
    often_enough = first + max(int(np.searchsorted(np.cumsum(shares[first:]), _LEAST_SHARE)), 1)
    return round(pitches[min(often_enough, core)])
