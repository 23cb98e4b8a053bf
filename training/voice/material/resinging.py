"""Makes a dry voice sing what our singers never did, by overlapping and adding its periods anew (PSOLA)."""

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter

from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.units import midi_to_hz

from ...dice import Dice
from .take import HOP, SAMPLES, TAPE_FRAMES, Labels, Signal

_FRAMES = np.arange(TAPE_FRAMES, dtype=np.float64)
_NOTE_FRAMES = 11


class Singer:
    """`midi` is the voice's pitch, carried on through its rests, and `notes` the same without ornament."""

    def __init__(self, voice: Signal, labels: Labels) -> None:
        self._voice, self._labels = voice[0], labels
        self._is_sung = ~np.isnan(labels.midi)
        self.midi = np.interp(_FRAMES, _FRAMES[self._is_sung], labels.midi[self._is_sung])
        self.notes = median_filter(self.midi, _NOTE_FRAMES)
        # The pitch gives the periods' lengths, and the peaks of the wave say where each one begins.
        cycles = _cycles(self.midi)
        angles = (2 * np.pi * (np.interp(np.arange(SAMPLES) / HOP, _FRAMES, cycles) % 1)).astype(np.float32)
        peaks = np.square(np.maximum(self._voice, 0)) * (np.cos(angles) - 1j * np.sin(angles))
        lead = np.angle(gaussian_filter1d(np.roll(peaks, HOP // 2).reshape(-1, HOP).sum(axis=1), 1))
        self._pulses = _pulses(np.maximum.accumulate(cycles + np.unwrap(lead) / (2 * np.pi)))

    def sing(
        self, dice: Dice, midi: NDArray, *, frames: NDArray = _FRAMES, roughness: float = 0.0
    ) -> tuple[Signal, Labels]:
        """At each frame, the sound of `frames` at the pitch `midi`. A `roughness` of 1 leaves no pitch."""
        nearest = np.rint(frames).astype(np.intp)
        is_sung = self._is_sung[nearest]
        pulses = _pulses(_cycles(np.where(is_sung, midi, self.midi[nearest])))
        wanted = HOP * np.interp(pulses / HOP, _FRAMES, frames)
        sources = np.rint(np.interp(wanted, self._pulses, np.arange(len(self._pulses)))).astype(np.intp)
        periods = np.gradient(self._pulses)[sources]
        pulses += roughness * 0.4 * periods * dice.standard_normal(len(pulses))
        # Every other period is weaker in a rasp, which adds partials halfway between the harmonics.
        gains = 1 + min(4 * roughness, 0.6) * dice.random() * (-1) ** np.arange(len(pulses))
        voice = _overlap_add(self._voice, self._pulses[sources], periods, pulses, gains)
        voice *= self._voice.std() / (voice.std() + 1e-9)
        return np.stack([voice, voice]), Labels(
            np.where(is_sung, midi, np.nan), self._labels.is_known[nearest]
        )

    def drawn_out(self, dice: Dice, stretch: float) -> NDArray[np.float64]:
        """`frames` that hold the vowels so much longer, and not the consonants."""
        is_held = gaussian_filter1d(self._is_sung.astype(float), 2) > 0.95
        ends = np.cumsum(np.where(is_held, stretch, 1))
        return np.interp(dice.uniform(0, ends[-1] - TAPE_FRAMES) + _FRAMES, ends, _FRAMES)


def wavering(dice: Dice) -> NDArray[np.float64]:
    """In semitones: how a held note drifts, and perhaps shakes."""
    drift = gaussian_filter1d(dice.standard_normal(TAPE_FRAMES), 6) * dice.uniform(0.15, 0.8)
    depth = np.maximum(gaussian_filter1d(dice.standard_normal(TAPE_FRAMES), 20), 0) * dice.choice([0, 3, 6])
    vibrato = np.minimum(depth, 1) * np.sin(2 * np.pi * dice.uniform(4.5, 7) * HOP_SECONDS * _FRAMES)
    return drift + vibrato + 0.04 * dice.standard_normal(TAPE_FRAMES)


def _cycles(midi: NDArray) -> NDArray[np.float64]:
    per_frame = midi_to_hz(midi) * (HOP / RATE_HZ)
    return np.cumsum(per_frame) - per_frame / 2


def _pulses(cycles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The sample at which each whole cycle ends."""
    return HOP * np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, _FRAMES)


@numba.njit(fastmath=True)
def _overlap_add(
    voice: NDArray, sources: NDArray, periods: NDArray, targets: NDArray, gains: NDArray
) -> NDArray[np.float32]:
    sung = np.zeros_like(voice)
    for source, period, target, gain in zip(sources, periods, targets, gains):  # noqa: B905
        for sample in range(max(int(target - period) + 1, 0), min(int(target + period) + 1, len(sung))):
            place = source + sample - target
            if 1 <= place < len(voice) - 2:
                below = int(place)
                before, first, second, after = voice[below - 1 : below + 3]
                part = place - below
                bend = (first + second - before - after) / 4 * part * (1 - part)
                away = abs(sample - target) / period
                sung[sample] += (
                    gain * (1 - away * away * (3 - 2 * away)) * (first + part * (second - first) + bend)
                )
    return sung
