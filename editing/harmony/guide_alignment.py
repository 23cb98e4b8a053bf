"""Lays a user's singing over the recording's lines, in whatever octave and however late it was sung."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import PitchLine
from .partials import Line

# A little past the 0.3 s and the semitone that a guide is allowed. A third must stay out of reach.
_LATE_SECONDS = np.arange(-0.16, 0.45, 0.02)
_SHARP_SEMITONES = np.arange(-1.2, 1.21, 0.1)
# Wider forgives a guide that is off pitch, and tells close voices apart less well.
_NEAR_SEMITONES = 0.6
# Lower lets more wrong tunes through; higher turns away more unsteady singers.
_BEYOND_CHANCE = 0.19
# A fit this good passes without beating chance, as one long note cannot.
_CERTAIN_FIT = 0.55
# Less singing than this counts as this much, so that a lucky fragment cannot pass.
_FEWEST_FRAMES = 50


@dataclass(frozen=True)
class Following:
    """How a singer follows the recording. `agreement` in 0..1 is how much of the singing then fits."""

    late_seconds: float
    sharp_semitones: float
    agreement: float

    def corrected(self, sung: PitchLine, seconds: NDArray[np.float64]) -> Line:
        return pitch_at(sung, seconds + self.late_seconds) - self.sharp_semitones


def following(
    sung: PitchLine, lines: Sequence[Line], seconds: NDArray[np.float64], *, in_tune: bool = False
) -> Following:
    """The delay, and unless `in_tune` the mistuning, at which `sung` best fits any of `lines`."""
    sharps = np.zeros(1) if in_tune else _SHARP_SEMITONES
    sparse = slice(None, None, len(seconds) // 1500 + 1)
    fits = np.zeros((len(_LATE_SECONDS), len(sharps)))
    for fit, late in zip(fits, _LATE_SECONDS, strict=True):
        pitch = pitch_at(sung, seconds[sparse] + late) - sharps[:, None]
        fit += np.max([closeness(pitch, line[sparse]) for line in lines], axis=0).sum(axis=1)
    late, sharp = np.unravel_index(fits.argmax(), fits.shape)
    frames = np.isfinite(pitch_at(sung, seconds[sparse] + _LATE_SECONDS[late])).sum()
    return Following(float(_LATE_SECONDS[late]), float(sharps[sharp]), float(fits.max() / max(frames, 1)))


def resembles(sung: Line, line: Line) -> bool:
    """Whether the singing fits the line clearly better than it fits the same line at the wrong times."""
    frames = max(np.isfinite(sung).sum(), _FEWEST_FRAMES)
    shifts = [0, *np.linspace(0.15, 0.85, 12) * len(line)]
    fit, *by_chance = (closeness(sung, np.roll(line, round(shift))).sum() / frames for shift in shifts)
    # One long note fits at any time.
    return bool(fit > _CERTAIN_FIT or fit - np.mean(by_chance) > _BEYOND_CHANCE)


def pitch_at(line: PitchLine, seconds: NDArray[np.float64]) -> Line:
    """The nearest frame's pitch; NaN beyond the ends."""
    frames = np.floor((seconds - line.start_seconds) / line.hop_seconds + 0.501).astype(np.intp)
    return np.append(line.midi.astype(np.float64), np.nan)[np.clip(frames, -1, len(line.midi))]


def closeness(one: Line, other: Line) -> NDArray[np.float64]:
    """1 for the same pitch in any octave, falling to 0 within a tone, and 0 for a rest."""
    return np.nan_to_num(np.exp(-0.5 * (folded(one - other) / _NEAR_SEMITONES) ** 2))


def folded(semitones: NDArray[np.float64]) -> NDArray[np.float64]:
    """The interval less whole octaves, from −6 to 6."""
    return semitones - 12 * np.rint(semitones / 12)
