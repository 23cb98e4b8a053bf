"""What a sound font lacks: detuned saws, sweeping filters, gliding leads and a guitar amplifier."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.units import midi_to_hz

from ...dice import Dice
from .charts import PIECE_SECONDS, Note, pitch_per_frame

_TABLE_SIZE = 4096
_TOP_HZ = 7600


@dataclass(frozen=True)
class Patch:
    """Oscillators in unison through a resonant low-pass filter, which closes as a note goes on."""

    even_partials: float
    slope: float
    cutoff_hz: float
    resonance: float
    detunes: NDArray[np.float64]
    attack_seconds: float
    decay_seconds: float
    sustain: float

    @classmethod
    def random(cls, dice: Dice) -> "Patch":
        return cls(
            even_partials=dice.choice([1, 1, 1, 0.4, 0]),
            slope=dice.choice([0.7, 1, 1, 1, 2]),
            cutoff_hz=dice.ratio(300, 5000),
            resonance=dice.ratio(0.7, 4),
            detunes=dice.uniform(-1, 1, dice.choice([1, 1, 2, 3, 5])) * dice.ratio(0.04, 0.25),
            attack_seconds=dice.choice([0.003, 0.003, 0.02, 0.2]),
            decay_seconds=dice.ratio(0.06, 0.8),
            sustain=dice.choice([0, 0.3, 0.7, 1]),
        )

    def tone(self, dice: Dice, midi: NDArray[np.float64], opening: NDArray | float = 0.0) -> NDArray:
        """(2, samples), for a pitch at each sample. An `opening` of 1 raises the cutoff by two octaves."""
        hz = midi_to_hz(midi)
        closed, opened = (self._table(hz.max(), cutoff) for cutoff in (self.cutoff_hz, 4 * self.cutoff_hz))
        cycles = np.cumsum(hz) / RATE_HZ
        tone = np.zeros((2, len(midi)))
        for number, detune in enumerate(self.detunes):
            phase = cycles * 2 ** (detune / 12) + dice.random()
            place = (phase * _TABLE_SIZE).astype(np.intp) % _TABLE_SIZE
            pan = 0.7 * (-1) ** number if number else 0
            tone += np.outer([1 - pan, 1 + pan], closed[place] + opening * (opened[place] - closed[place]))
        return tone

    def played(self, dice: Dice, notes: list[Note]) -> NDArray:
        piece = np.zeros((2, PIECE_SECONDS * RATE_HZ))
        for start, end, midi in notes:
            part = piece[:, round(start * RATE_HZ) : round(end * RATE_HZ)]
            if not part.size:
                continue
            age = np.arange(part.shape[1]) / RATE_HZ
            fading = np.exp(-age / self.decay_seconds)
            edges = np.minimum(age / self.attack_seconds, 1) * np.minimum(age[::-1] / 0.01, 1)
            envelope = edges * (self.sustain + (1 - self.sustain) * fading)
            part += envelope * self.tone(dice, np.full(len(age), midi), fading)
        return piece

    def _table(self, pitch_hz: float, cutoff_hz: float) -> NDArray[np.float64]:
        partials = np.arange(1, max(_TOP_HZ // pitch_hz, 1) + 1)
        relative = partials * pitch_hz / cutoff_hz
        strengths = np.where(partials % 2, 1, self.even_partials) / partials**self.slope
        strengths /= np.hypot(1 - relative**2, relative / self.resonance)
        return scipy.fft.irfft(np.append(0, 1j * strengths / np.linalg.norm(strengths)), _TABLE_SIZE)


def gliding_lead(dice: Dice, notes: list[Note]) -> tuple[NDArray, NDArray[np.float64]]:
    """A solo that bends into its notes and shakes the long ones: (2, samples), and each frame's pitch."""
    seconds = np.arange(0, PIECE_SECONDS, HOP_SECONDS / 4)
    starts, _, pitches = np.array(notes).T
    current = np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)
    age = np.maximum(seconds - starts[current], 0)
    bends = dice.choice([0, 0, 0, -1, -2], len(notes))[current] * np.exp(-age / dice.ratio(0.03, 0.12))
    vibrato = np.clip(age / 0.3 - 0.5, 0, 1) * np.sin(2 * np.pi * dice.uniform(4.5, 7) * seconds)
    midi = gaussian_filter1d(pitches[current] + bends + dice.uniform(0, 0.6) * vibrato, dice.ratio(0.5, 6))
    is_held = ~np.isnan(pitch_per_frame(notes, seconds))
    fading = np.exp(-age / dice.ratio(0.1, 1))
    loudness = gaussian_filter1d(is_held * (dice.ratio(0.2, 3) + fading), 1)

    def per_sample(curve: NDArray) -> NDArray[np.float64]:
        return np.interp(np.arange(PIECE_SECONDS * RATE_HZ) / RATE_HZ, seconds, curve)

    tone = Patch.random(dice).tone(dice, per_sample(midi), per_sample(fading))
    return tone * per_sample(loudness), np.where(is_held, midi, np.nan)[::4]


def overdriven(dice: Dice, guitar: NDArray) -> NDArray:
    """`amplified` at the network's rate, which has no room for the overtones."""
    return soxr.resample(amplified(dice, soxr.resample(guitar, 1, 2), 2 * RATE_HZ), 2, 1)


def amplified(dice: Dice, guitar: NDArray, rate_hz: int) -> NDArray:
    """One channel through an overdriven amplifier and its loudspeaker."""
    tightened = sosfilt(butter(1, dice.ratio(150, 900), "highpass", fs=rate_hz, output="sos"), guitar)
    bias = dice.uniform(0, 0.4)
    driven = np.tanh(dice.gain(3, 30) * tightened / (tightened.std() + 1e-9) + bias) - np.tanh(bias)
    cabinet = butter(2, (dice.uniform(70, 130), dice.ratio(2500, 5500)), "bandpass", fs=rate_hz, output="sos")
    # Early reflections give each cabinet its own peaks and notches.
    reflections = dice.normal(0, 0.15, 64) * np.exp(-np.arange(64) / 20)
    reflections[0] = 1
    return np.convolve(sosfilt(cabinet, driven), reflections)[: len(guitar)]
