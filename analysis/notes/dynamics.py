"""The way into each note, as the step response of a second-order system (Ohishi and others)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ..pitch import PitchLine
from .flat import Note
from .second_order import Step, best_departure, fit_step

# The pitch may leave for a note this long before its onset is heard.
_LONGEST_LEAD_SECONDS = 0.15
# For a note with no step to show when it left.
_USUAL_LEAD_SECONDS = 0.03
# The end of a note is already the way into the next, and is not fitted. Nor is more than its first second.
_TAIL_SECONDS = 0.08
_LONGEST_FIT_SECONDS = 1.0
_VIBRATO_RATES_HZ = np.arange(4, 8.1, 0.25)
_SHORTEST_VIBRATO_SECONDS = 0.4
# Longer is less easily fooled by a transition, but loses a vibrato whose rate wanders.
_VIBRATO_STEADY_SECONDS = 0.15
# A swing is a vibrato if it leaves under this share of the residual's power.
_VIBRATO_LEAVES = 0.5
# The step and the vibrato are fitted in turn, since each at first takes part of the other.
_VIBRATO_ROUNDS = 3
# An edit that follows a slider asks for the same notes again and again.
_REMEMBERED_FITS = 4096


@dataclass(frozen=True)
class DynamicNote(Note):
    """A note whose onset is heard at `start`, and whose pitch is heard as `pitch`.

    The voice leaves `origin` `lead_seconds` earlier, and moves as a second-order system. `damping` is ζ:
    under 1 it overshoots. `natural_hz` is Ω / 2π: higher is quicker.
    """

    damping: float
    natural_hz: float
    origin: float
    lead_seconds: float = 0.0

    @property
    def departure(self) -> float:
        return self.start - self.lead_seconds

    def at(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        return Step(self.origin, self.pitch, self.damping, self.natural_hz).at(seconds - self.departure)

    def to_json(self) -> dict[str, float]:
        fields = ("start", "end", "pitch", "damping", "natural_hz")
        return {name: round(getattr(self, name), 3) for name in fields}


def fit_note(line: PitchLine, frames: slice, pitch: float) -> DynamicNote:
    """The note in those frames, some of which must be sung. A frame every 5 ms shows its dynamics best."""
    hop_seconds = line.hop_seconds
    before = line.midi[max(frames.start - round(_LONGEST_LEAD_SECONDS / hop_seconds), 0) : frames.start]
    lead = int(np.cumprod(np.isfinite(before[::-1])).sum())
    length = frames.stop - frames.start
    length -= min(round(_TAIL_SECONDS / hop_seconds), length // 4)
    length = min(length, round(_LONGEST_FIT_SECONDS / hop_seconds))
    midi = line.midi[frames.start - lead : frames.start + length].astype(np.float32)
    step, departure = _fit(midi.tobytes(), lead, pitch, hop_seconds)

    first = round(line.start_seconds / hop_seconds)
    start, end = ((first + frame) * hop_seconds for frame in (frames.start, frames.stop))
    lead_seconds = (lead - departure) * hop_seconds
    return DynamicNote(start, end, pitch, step.damping, step.natural_hz, step.origin, lead_seconds)


def modelled_midi(notes: Sequence[DynamicNote], seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The line that the notes alone would draw at those rising times; NaN between them."""
    midi = np.full(len(seconds), np.nan)
    for note in notes:
        held = slice(*np.searchsorted(seconds, [note.departure - 1e-6, note.end - 1e-6]))
        midi[held] = note.at(seconds[held])
    return midi


@lru_cache(_REMEMBERED_FITS)
def _fit(midi_bytes: bytes, onset: int, pitch: float, hop_seconds: float) -> tuple[Step, int]:
    """The step, and the frame at which it departs, which is `onset` at the latest."""
    midi = np.frombuffer(midi_bytes, dtype=np.float32)
    frames, sung = np.arange(len(midi)), np.isfinite(midi)
    midi = np.interp(frames, frames[sung], midi[sung]) if sung.any() else np.full(len(midi), pitch)
    usual = onset - _USUAL_LEAD_SECONDS / hop_seconds

    def fitted(line: NDArray[np.float64]) -> tuple[Step, int]:
        departure = best_departure(line, pitch, hop_seconds, latest=onset, usual=usual)
        return fit_step(line[departure:], pitch, hop_seconds), departure

    step, departure = fitted(midi)
    for _ in range(_VIBRATO_ROUNDS):
        residual = midi[departure:] - step.at(np.arange(len(midi) - departure) * hop_seconds)
        vibrato = _vibrato(residual, hop_seconds)
        if not vibrato.any():
            break
        step, departure = fitted(midi - np.pad(vibrato, (departure, 0)))
    return step, departure


def _vibrato(residual: NDArray[np.float64], hop_seconds: float) -> NDArray[np.float64]:
    """The steady swing in one note's residual, if any. Left in, it would pass for ringing or for notes."""
    seconds = np.arange(len(residual)) * hop_seconds
    if seconds[-1] < _SHORTEST_VIBRATO_SECONDS:
        return np.zeros(len(residual))
    # Both ends may still hold part of a transition.
    weights = np.clip(np.minimum(seconds - 0.05, seconds[-1] - seconds - 0.03) / 0.1, 1e-3, 1)
    centred = (residual - np.average(residual, weights=weights)) * weights
    rotors = np.exp(2j * np.pi * _VIBRATO_RATES_HZ[:, None] * seconds)
    rotor = rotors[np.abs(rotors @ centred).argmax()]
    width = _VIBRATO_STEADY_SECONDS / hop_seconds
    swing, support = (
        gaussian_filter1d(part, width, mode="constant") for part in (2 * centred / rotor, weights)
    )
    vibrato = (swing / support * rotor).real
    left = centred - vibrato * weights
    return vibrato * (left @ left < _VIBRATO_LEAVES * (centred @ centred))
