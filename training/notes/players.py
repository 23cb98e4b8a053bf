"""Simulated hummers, whistlers and players, whose notes are known and have no words to mark them."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from humseek.audio import synth
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz

from ..dice import Dice

RATE_HZ = 16_000
Span = tuple[float, float]

_SECONDS = 11
_CONTROL_HZ = 1000
_STEPS = (0, 0, 0, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12)


def performance(dice: Dice) -> tuple[Sound, list[Span]]:
    kind = dice.pick({"hum": 2, "whistle": 1, "blown": 1, "plucked": 1})
    notes = _tune(dice, dice.uniform(78, 92) if kind == "whistle" else dice.uniform(48, 74))
    if kind == "hum":
        sound = synth.sing(
            notes, rate_hz=RATE_HZ, vibrato_cents=dice.ratio(5, 110), breath=dice.gain(-50, -25)
        )
    else:
        sound = _played(dice, notes, kind)
    return sound, [(note.start, note.end) for note in notes]


def _tune(dice: Dice, centre: float) -> list[synth.SungNote]:
    notes, start, midi = [], 0.3, centre
    beat_seconds, vowels = dice.ratio(0.14, 0.45), dice.choice(["m", "a", "o", "u", "aiueo"])
    while start < _SECONDS:
        end = start + beat_seconds * dice.choice([1, 1, 1, 2, 2, 3, 5]) * dice.ratio(0.9, 1.1)
        midi += dice.choice(_STEPS) * np.sign(centre - midi + dice.normal(0, 4))
        notes.append(synth.SungNote(start, end, midi + dice.normal(0, 0.1), dice.choice(list(vowels))))
        start = end + dice.chance(0.15) * dice.ratio(0.05, 0.7)
    return notes


def _played(dice: Dice, notes: list[synth.SungNote], kind: str) -> Sound:
    clock = np.arange(round((notes[-1].end + 0.3) * _CONTROL_HZ)) / _CONTROL_HZ
    current = np.maximum(np.searchsorted([note.start for note in notes], clock, side="right") - 1, 0)
    glide_seconds = 0.002 if kind == "plucked" else dice.ratio(0.004, 0.035)
    midi = gaussian_filter1d(np.array([note.midi for note in notes])[current], glide_seconds * _CONTROL_HZ)
    loudness = _loudness(dice, notes, clock, is_plucked=kind == "plucked")

    seconds = np.arange(round(clock[-1] * RATE_HZ)) / RATE_HZ
    phase = 2 * np.pi * np.cumsum(midi_to_hz(np.interp(seconds, clock, midi))) / RATE_HZ
    envelope = np.interp(seconds, clock, loudness)
    partials = 1 if kind == "whistle" else min(int(7000 / midi_to_hz(midi.max())), 12)
    slope = dice.uniform(0.5, 2)
    tone = sum(
        np.sin(number * phase) * dice.gain(-8, 0) * number**-slope * envelope ** (0.9 + 0.1 * number)
        for number in range(1, partials + 1)
    )
    return Sound.of(0.2 * (tone + dice.gain(-60, -30) * dice.standard_normal(len(seconds))), RATE_HZ)


def _loudness(
    dice: Dice, notes: list[synth.SungNote], clock: NDArray[np.float64], *, is_plucked: bool
) -> NDArray[np.float64]:
    """A repeated note is always articulated, and a change of pitch may be slurred."""
    loudness, decay_seconds, slurred = np.zeros(len(clock)), dice.ratio(0.15, 1), dice.random()
    for note, following in zip(notes, [*notes[1:], notes[-1]], strict=True):
        during = (clock >= note.start) & (clock < note.end)
        loudness[during] = dice.gain(-4, 0)
        if is_plucked:
            loudness[during] *= np.exp((note.start - clock[during]) / decay_seconds)
        elif abs(following.midi - note.midi) < 0.7 or not dice.chance(slurred):
            loudness[during & (clock > note.end - dice.uniform(0.03, 0.07))] *= dice.gain(-35, -10)
    return gaussian_filter1d(loudness, (0.002 if is_plucked else dice.ratio(0.004, 0.015)) * _CONTROL_HZ)
