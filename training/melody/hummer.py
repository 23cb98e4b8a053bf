"""A simulated singer, from flawless to barely in tune, who makes the mistakes that real hums show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from humseek.analysis.pitch import HOP_SECONDS

from ..dice import Dice

NOTE = np.dtype([("start", "f8"), ("end", "f8"), ("midi", "f8")])
Notes = NDArray[np.void]


@dataclass(frozen=True)
class Performance:
    """For each frame: the pitch, NaN for none; the level; and the time that it stands for in the score."""

    midi: NDArray[np.float64]
    level_db: NDArray[np.float32]
    score_seconds: NDArray[np.float64]


def remembered(notes: Notes, dice: Dice, share: float) -> Notes:
    """As someone else has it: that share of the notes are merged, split or given a neighbour's pitch."""
    chances = dice.random(len(notes)) * np.clip((notes["end"] - notes["start"]) / 0.3, 0.4, 2)
    kept: list[tuple[float, float, float]] = []
    for (start, end, midi), chance in zip(notes.tolist(), chances.tolist(), strict=True):
        if not kept or chance > share:
            kept.append((start, end, midi))
        elif chance < 0.4 * share:
            kept[-1] = (kept[-1][0], end, kept[-1][2])
        elif chance < 0.7 * share:
            middle = start + (end - start) * dice.uniform(0.25, 0.6)
            kept += [(start, middle, midi + dice.choice([0, 0, -2, -1, 2])), (middle, end, midi)]
        else:
            kept.append((start, end, dice.choice([kept[-1][2], midi + dice.integers(-3, 4)])))
    return np.array(kept, dtype=NOTE)


def performed(notes: Notes, dice: Dice, *, roughness: float, stretch: float) -> Performance:
    """`roughness` runs from 0, a professional with a band, to 1. Each second of the score takes `stretch`."""
    rests = np.append(notes["start"][1:] - notes["end"][:-1], 0)
    lengths = notes["end"] - notes["start"]
    sung_lengths, sung_rests = _timing(lengths * stretch, rests * stretch, dice, roughness)
    starts = np.append(0, np.cumsum(sung_lengths + sung_rests)[:-1])
    ends = starts + sung_lengths

    seconds = np.arange(0, ends[-1], HOP_SECONDS)
    note = np.searchsorted(starts, seconds, side="right") - 1
    age, left = seconds - starts[note], ends[note] - seconds
    midi = _line(_intonation(notes["midi"], rests, dice, roughness), note, age, left, dice, roughness)
    level_db, is_silent = _articulation(note, age, left, sung_lengths, dice)

    borders = np.column_stack([starts, ends]).ravel()
    score_borders = np.column_stack([notes["start"], notes["end"]]).ravel()
    return Performance(
        np.where(is_silent, np.nan, midi), level_db, np.interp(seconds, borders, score_borders)
    )


def wander(dice: Dice, count: int, span: float) -> NDArray[np.float64]:
    """Noise of deviation 1 that changes over about `span` values."""
    knots = dice.standard_normal(int(count / span) + 3)
    return np.interp(np.arange(count) / span + dice.random(), np.arange(len(knots)), knots) * 1.2


def _timing(lengths: NDArray, rests: NDArray, dice: Dice, roughness: float) -> tuple[NDArray, NDArray]:
    count = len(lengths)
    # Written notes are often cut short, where a singer holds on until the next.
    held = np.minimum(rests, dice.uniform(0, 0.35))
    lengths, rests = lengths + held, rests - held
    unevenness = dice.uniform(0.04, 0.12 + 0.2 * roughness) * dice.standard_normal(count)
    pace = np.exp(unevenness + (0.02 + 0.1 * roughness) * wander(dice, count, 8))
    lengths, rests = np.maximum(lengths * pace, 0.05), rests * pace
    if roughness and dice.chance(0.6):  # With no band, few wait out a long note or a rest.
        patience = dice.uniform(0.6, 1.5)
        lengths = np.minimum(lengths, patience + (lengths - patience) * dice.uniform(0, 0.8, count))
        rests = np.minimum(rests, dice.uniform(0.2, 1.0, count))
    breathes = dice.random(count) < np.clip(lengths + 2 * rests - 0.4, 0.02, 0.8)
    breaths = np.maximum(dice.uniform(0.15, 0.55, count) - rests, 0) * breathes
    taken = np.minimum(breaths, 0.5 * lengths) * (dice.uniform(0.3, 1) if roughness else 1)
    return lengths - taken, rests + (breaths if roughness else taken)


def _intonation(written: NDArray, rests: NDArray, dice: Dice, roughness: float) -> NDArray:
    count, centre = len(written), np.median(written)
    pitches = centre + (written - centre) * np.exp(roughness * dice.normal(-0.1, 0.2))
    # Leaps fall short, and the key either stays where it landed or finds its way back.
    intervals = np.diff(pitches, prepend=pitches[0])
    shortfall = np.sign(intervals) * np.maximum(np.abs(intervals) - 2, 0) * dice.normal(0.15, 0.25, count)
    slips = roughness * (dice.normal(0, 0.3, count) * (intervals != 0) - shortfall)
    after_rest = np.append(False, rests[:-1] > 0.25)
    slips += roughness * dice.normal(0, 2, count) * (dice.random(count) < np.where(after_rest, 0.25, 0.02))
    pitches += lfilter([1], [1, -dice.uniform(0.5, 1)], slips)
    pitches += (0.08 + 0.35 * roughness) * dice.standard_t(4, count)
    if roughness and dice.chance(0.06):  # What is out of reach is sung an octave away.
        pitches -= 12 * np.sign(written - centre) * (np.abs(written - centre) > dice.uniform(5, 9))
    return pitches


def _line(
    pitches: NDArray, note: NDArray, age: NDArray, left: NDArray, dice: Dice, roughness: float
) -> NDArray[np.float64]:
    count, frames = len(pitches), len(note)
    scoops = dice.exponential(dice.uniform(0.2, 2), count) * dice.choice([-1, -1, -1, 0, 0, 0.5], count)
    falls = dice.exponential(dice.uniform(0.1, 1.5), count) * dice.choice([-1, -1, 0, 0, 0.4], count)
    midi = pitches[note] + scoops[note] * np.exp(-age / dice.uniform(0.03, 0.12))
    midi += falls[note] * np.exp(-np.maximum(left, 0) / 0.05)
    lag = np.exp(-HOP_SECONDS / dice.ratio(0.008, 0.04 + 0.06 * roughness))
    midi = midi[0] + lfilter([1 - lag], [1, -lag], midi - midi[0])
    midi = gaussian_filter1d(midi, dice.uniform(0.6, 2))
    vibrato = np.sin(2 * np.pi * dice.uniform(4.5, 7) * age) * np.clip(age / 0.3 - 0.5, 0, 1)
    midi += dice.exponential(0.2) * vibrato
    return midi + dice.uniform(0.04, 0.15 + 0.2 * roughness) * wander(dice, frames, 6)


def _articulation(
    note: NDArray, age: NDArray, left: NDArray, lengths: NDArray, dice: Dice
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """The level, and where there is no pitch: words, "da da da" or a closed hum."""
    count = len(lengths)
    has_consonant = dice.random(count) < dice.choice([0.05, 0.3, 0.45, 0.9])
    consonants = np.minimum(dice.uniform(0.02, 0.15, count), 0.45 * lengths) * has_consonant
    is_silent = left < np.append(consonants[1:], 0)[note]
    depths_db = dice.exponential(dice.uniform(1, 7), count)
    level_db = -depths_db[note] * np.exp(-np.square(age / 0.04))
    level_db += dice.uniform(0.5, 2) * wander(dice, len(note), 4) - 25 * is_silent
    return gaussian_filter1d(level_db, 0.7).astype(np.float32), is_silent
