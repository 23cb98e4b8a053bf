"""Excerpts, varied towards what sight-singing lacks: quick words, runs, scoops and wide vibrato."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from humseek.analysis.notes.onsets import BANDS, HOP_SECONDS, features

from ..dice import Dice
from .material import Recording

_FRAMES = 256
_SHARES = {"ssvd": 0.52, "pjs": 0.33, "simulated": 0.15}
# How far from its label an onset still counts. Wider forgives the labels more, and blurs quick notes.
_ONSET_FRAMES = 2.0
_SHORTEST_RUN_FRAMES = 10
# Pop singers often begin a syllable this far flat, and linger there this long. A listener hears one note.
_SCOOP_SEMITONES, _SCOOP_FRAMES = 3.5, 17

_CLOCK = np.arange(_FRAMES)
Frames = NDArray[np.float64]


def batch(dice: Dice, recordings: Sequence[Recording], size: int) -> tuple[NDArray[np.float32], ...]:
    """The features, and for each frame how near it is to an onset and whether a note is held."""
    sources = {source: [one for one in recordings if one.source == source] for source in _SHARES}
    pools = [sources[dice.pick(_SHARES)] for _ in range(size)]
    excerpts = [_excerpt(dice, pool[dice.integers(len(pool))]) for pool in pools]
    return tuple(np.array(column, dtype=np.float32) for column in zip(*excerpts, strict=True))


def _excerpt(dice: Dice, recording: Recording) -> tuple[NDArray[np.float32], Frames]:
    speed = dice.ratio(0.75, 1.2 if recording.source == "simulated" else 1.9)
    first = dice.choice(recording.notes[:, 0]) - dice.uniform(0, speed * _FRAMES)
    frames = np.clip(np.rint(first + speed * _CLOCK).astype(int), 0, len(recording.midi) - 1)
    midi, power = recording.midi[frames], _recoloured(dice, recording.power[frames])
    notes = (recording.notes - first) / speed
    syllables = notes = notes[(notes[:, 1] > 0) & (notes[:, 0] < _FRAMES)]
    if dice.chance(0.5):
        offsets, notes = _with_runs(dice, notes)
        midi = midi + offsets
    if dice.chance(0.5):
        midi = midi + _scoops(dice, syllables, notes)
    if dice.chance(0.6):
        swing = _vibrato(dice, notes)
        midi = midi + swing + _slides(dice, notes)
        power = power * 10 ** (dice.uniform(-0.3, 0.3) * swing[:, None])
    if dice.chance(0.2):
        midi[dice.integers(_FRAMES) :][: dice.integers(2, 7)] = np.nan
    starts, ends = notes.T[:, :, None]
    onset = np.exp(-0.5 * ((_CLOCK - starts) / _ONSET_FRAMES) ** 2).max(axis=0, initial=0)
    held = ((starts <= _CLOCK) & (ends > _CLOCK)).any(axis=0)
    return features(power.astype(np.float32), midi.astype(np.float32)), np.array([onset, held])


def _recoloured(dice: Dice, power: NDArray[np.float32]) -> Frames:
    """As from another throat and microphone."""
    bands = np.arange(BANDS)
    places = np.clip(bands * dice.ratio(0.88, 1.14), 0, BANDS - 1)
    warp = np.maximum(1 - np.abs(bands[:, None] - places), 0)
    gains_db = np.interp(bands, np.linspace(0, BANDS, 5), dice.normal(0, 5, 5)) + dice.normal(0, 4)
    swell_db = np.interp(_CLOCK, np.linspace(0, _FRAMES, 6), dice.normal(0, 3, 6))
    noise = dice.gain(-140, -70) * dice.exponential(size=power.shape)
    return power @ warp * 10 ** ((gains_db + swell_db[:, None]) / 10) + noise


def _with_runs(dice: Dice, notes: Frames) -> tuple[Frames, Frames]:
    """Steps in pitch that make several notes of one syllable, and all the notes."""
    steps, parts = np.zeros(_FRAMES), []
    for syllable_start, end in notes:
        start = syllable_start
        while dice.chance(0.55) and end - start > 2 * _SHORTEST_RUN_FRAMES:
            cut = start + dice.ratio(_SHORTEST_RUN_FRAMES, end - start - _SHORTEST_RUN_FRAMES)
            semitones = dice.choice([1, 1, 2, 2, 2, 3, 4, 5]) * dice.choice([-1, 1]) * dice.ratio(0.85, 1.15)
            if cut - syllable_start < _SCOOP_FRAMES and 0 < semitones < _SCOOP_SEMITONES:
                semitones = -semitones
            steps[cut <= _CLOCK] += semitones
            parts.append((start, cut))
            start = cut
        parts.append((start, end))
    return gaussian_filter1d(steps, dice.uniform(1, 4), mode="nearest"), np.reshape(parts, (-1, 2))


def _vibrato(dice: Dice, notes: Frames) -> Frames:
    depth = np.zeros(_FRAMES)
    for start, end in notes[notes[:, 1] - notes[:, 0] > 35]:
        growth = (_CLOCK - start - dice.uniform(0, 20)) / dice.uniform(5, 30)
        depth += np.clip(np.minimum(growth, (end - _CLOCK) / 4), 0, 1)
    periods = dice.uniform(4.3, 7.5) * HOP_SECONDS * _CLOCK + dice.random()
    return dice.uniform(0, 1.3) * depth * np.sin(2 * np.pi * periods)


def _scoops(dice: Dice, syllables: Frames, notes: Frames) -> Frames:
    semitones = np.zeros(_FRAMES)
    for start, end in notes[np.isin(notes[:, 0], syllables[:, 0])]:
        longest = min(_SCOOP_FRAMES, (end - start) / 2)
        if longest > _SHORTEST_RUN_FRAMES / 2 and dice.chance(0.4):
            rise = start + dice.uniform(_SHORTEST_RUN_FRAMES / 2, longest)
            semitones[(start - 3 <= _CLOCK) & (rise > _CLOCK)] = -dice.uniform(0.7, _SCOOP_SEMITONES)
    return gaussian_filter1d(semitones, dice.uniform(1.5, 3.5), mode="nearest")


def _slides(dice: Dice, notes: Frames) -> Frames:
    """Slides into notes and falls from them, which are no notes of their own."""
    semitones = np.zeros(_FRAMES)
    for start, end in notes[notes[:, 1] - notes[:, 0] > 20]:
        during = (start - 3 <= _CLOCK) & (end + 3 > _CLOCK)
        for inward in (_CLOCK - start, end - _CLOCK):
            if dice.chance(0.15):
                frames = dice.uniform(4, min((end - start) / 2.5, 22))
                semitones -= during * dice.uniform(0.5, 3.5) * np.clip(1 - inward / frames, 0, 1) ** 1.5
    return gaussian_filter1d(semitones, 1, mode="nearest")
