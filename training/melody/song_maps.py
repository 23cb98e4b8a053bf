"""A written melody as a song in a library: a MIDI file, or a record that the voice network half hears."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from humseek.analysis.pitch import HOP_SECONDS
from humseek.retrieval.index.contour import PERIODS_SEMITONES, map_phasors, phasors
from humseek.retrieval.index.melody_rows import POOLED_FRAMES, pooled, song_contour

from ..dice import Dice
from .hummer import Notes, performed, remembered, wander

# A map's peaks have some width, which draws the points of the quick circles inwards.
_BLUR = np.tile(np.exp(-0.5 * (2 * np.pi * 0.28 / PERIODS_SEMITONES) ** 2), 2)


@dataclass(frozen=True)
class SongContour:
    """`score_seconds` is the time in the score that each row stands for."""

    rows: NDArray[np.float32]
    score_seconds: NDArray[np.float64]

    @classmethod
    def of(cls, points: NDArray, peaks: NDArray, score_seconds: NDArray) -> "SongContour":
        """`points` has a row for each pooled frame, and the others a value for each frame."""
        rows, frames, _ = song_contour(points, peaks.astype(np.float32))
        return cls(rows, score_seconds[frames * POOLED_FRAMES + 1])

    @classmethod
    def of_map(cls, salience: NDArray[np.float32]) -> "SongContour":
        seconds = np.arange(len(salience)) * HOP_SECONDS
        return cls.of(map_phasors(pooled(salience)), salience.max(axis=1), seconds)


def as_midi(notes: Notes, dice: Dice) -> SongContour:
    seconds = np.arange(notes["start"][0], notes["end"][-1], HOP_SECONDS)
    note = np.searchsorted(notes["start"], seconds, side="right") - 1
    ends = notes["end"]
    if dice.chance(0.5):
        ends = np.minimum(ends + dice.uniform(0.1, 0.6), np.append(notes["start"][1:], np.inf))
    left = ends[note] - seconds
    # Libraries from the first release do not mark where a note ends.
    release = 0.55 if dice.chance(0.85) else 1
    peaks = np.where(left > HOP_SECONDS, 1, release) * (left > 0)
    return SongContour.of(pooled(phasors(notes["midi"][note]) * peaks[:, None] * _BLUR), peaks, seconds)


def as_record(notes: Notes, rival: Notes, dice: Dice) -> SongContour:
    """`rival` is what the band plays, which the map follows in rests and now and then by mistake."""
    notes = remembered(notes, dice, dice.uniform(0, 0.15))
    sung = performed(notes, dice, roughness=0, stretch=1)
    frames, is_sung = len(sung.midi), np.isfinite(sung.midi)
    lead = np.interp(np.arange(frames), np.flatnonzero(is_sung), sung.midi[is_sung])
    # Were the lead always the one that wavers, a tuned voice or an instrument would be taken for the band.
    if dice.chance(0.2):
        written = notes["midi"][np.searchsorted(notes["start"], sung.score_seconds, side="right") - 1]
        lead = written + dice.uniform(0, 0.3) * (lead - written)
    band = _band(lead, rival, dice) + dice.choice([0, 0.3]) * wander(dice, frames, 5)
    noise = dice.random() ** 1.3

    def bursts(rarity: float, span: float) -> NDArray[np.float64]:
        return 1 / (1 + np.exp(dice.uniform(2, 6) * (rarity - wander(dice, frames, span))))

    lead += dice.choice([-12, 12]) * (bursts(2.6 - noise, 15) > 0.5)
    presence = gaussian_filter1d(is_sung.astype(float), dice.uniform(0.5, 2.5))
    presence *= 1 - 0.97 * bursts(2.8 - 1.8 * noise, dice.ratio(5, 40))
    presence *= 1 - 0.5 * noise * bursts(0.5, 5)
    mistaken = bursts(2.6 - 2.3 * noise, dice.ratio(4, 40))
    if dice.chance(0.2):  # A wall of guitars takes a share of every frame.
        mistaken = np.maximum(mistaken, dice.uniform(0.1, 0.45) + 0.2 * wander(dice, frames, 12)).clip(0, 0.9)
    filled = bursts(2 - 2.5 * noise, 40) * dice.uniform(0.2, 0.9)
    own = presence * (1 - mistaken)
    other = presence * mistaken * dice.uniform(0.5, 1) + (1 - presence) * filled
    points = phasors(lead) * own[:, None] + phasors(band) * other[:, None]
    peaks = np.maximum(own, other)
    points *= (peaks / (own + other + 1e-9))[:, None] * _BLUR * dice.uniform(0.85, 1)
    # Some maps are faint throughout, and right all the same.
    sureness = dice.uniform(0.35, 1) if dice.chance(0.35) else 1
    return SongContour.of(pooled(sureness * points), sureness * peaks, sung.score_seconds)


def _band(lead: NDArray[np.float64], rival: Notes, dice: Dice) -> NDArray[np.float64]:
    """A pitch for each frame: a harmony, held chord notes, or another tune."""
    frames = len(lead)
    if dice.chance(0.25):
        return lead + np.repeat(dice.choice([-5, -4, -3, 3, 4, 5, 7], frames), 40)[:frames]
    if dice.chance(0.55):
        held = np.rint(dice.choice(lead, frames)) + dice.choice([-24, -17, -12, -12, -5, 0, 7], frames)
        return np.repeat(held, dice.integers(5, 50))[:frames]
    seconds = (np.arange(frames) * HOP_SECONDS + rival["start"][0]) % rival["end"][-1]
    tune = rival["midi"][np.searchsorted(rival["start"], seconds, side="right") - 1]
    return tune + np.rint(np.median(lead) - np.median(tune)) + dice.integers(-12, 8)
