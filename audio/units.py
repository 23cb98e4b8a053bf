"""Pitch and time units. Pitch is a fractional MIDI number: 69 is A4 at 440 Hz, and 0.01 is a cent."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import HumseekError

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "s": 1, "b": -1, "♭": -1}
# Slight, but it settles the tuning of a singer whose notes are scattered.
_PULL_TO_CONCERT_PITCH = 0.1


def midi_to_hz(midi: ArrayLike) -> NDArray[np.float64]:
    return 440.0 * np.exp2((np.asarray(midi, dtype=np.float64) - 69) / 12)


def hz_to_midi(hz: ArrayLike) -> NDArray[np.float64]:
    return 69 + 12 * np.log2(np.asarray(hz, dtype=np.float64) / 440.0)


def tuning_semitones(midi: ArrayLike, weights: ArrayLike) -> float:
    """How far these pitches lie from equal temperament at 440 Hz, taken together: their circular mean."""
    mean = np.average(np.exp(2j * np.pi * np.asarray(midi)), weights=np.asarray(weights))
    return float(np.angle(mean + _PULL_TO_CONCERT_PITCH)) / (2 * np.pi)


def note_name(midi: float) -> str:
    octave, pitch_class = divmod(round(midi), 12)
    return f"{NOTE_NAMES[pitch_class]}{octave - 1}"


def parse_pitch(text: str) -> float:
    """A MIDI number from `60`, `60.5`, `C4`, `F#3`, `Fs3` or `Bb2`."""
    text = text.strip()
    if named := re.fullmatch(r"([A-Ga-g])([#♯sb♭]?)(-?\d)", text):
        letter, accidental, octave = named.groups()
        return NOTE_NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
    if re.fullmatch(r"\d{1,3}(\.\d+)?", text):
        return float(text)
    raise HumseekError(f"{text!r} is not a pitch; give a MIDI number such as 60 or a name such as F#4.")


def parse_seconds(text: str) -> float:
    """Seconds from `83.5`, `1:23.5` or `1:01:23.5`."""
    if re.fullmatch(r"(\d{1,9}:){0,2}(\d{1,9}\.?\d*|\.\d+)", text.strip()):
        return math.fsum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
    raise HumseekError(f"{text!r} is not a time; give seconds such as 83.5, or 1:23.5.")


def format_seconds(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"
