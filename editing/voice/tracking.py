"""Sharpens a pitch line until it shows overshoot and vibrato, and keeps step with the voice's harmonics."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_propagation, gaussian_filter1d

from ...analysis.pitch import SUNG_THRESHOLD, PitchLine, PitchMap
from ...audio.sound import Sound
from ...audio.units import midi_to_hz
from .harmonics import analyse, period_centres, running_cycles

HOP_SECONDS = 0.005

_RATE_HZ = 8000
# Each pass reads the pitch from this many harmonics. The high ones are exact, but only once the line is near.
_HARMONICS_BY_PASS = (4, 10)
# Longer is steadier in a noisy voice, but blurs quick transitions.
_SMOOTHING_SECONDS = 0.008
_LARGEST_CORRECTION_SEMITONES = 1.0
# Next to sure singing, a frame this likely is sung too: an unedited frame is worse than an edited breath.
_STILL_SUNG = 0.25


def track(vocals: Sound, pitch_map: PitchMap) -> PitchLine:
    """The line through a map, corrected by how the phase of each harmonic drifts in `vocals`."""
    seconds = vocals.start_seconds + np.arange(round(vocals.seconds / HOP_SECONDS)) * HOP_SECONDS
    chance = np.interp(seconds, pitch_map.seconds, pitch_map.sung)
    sung = binary_propagation(chance >= SUNG_THRESHOLD, mask=chance >= _STILL_SUNG)
    midi = np.full(len(seconds), np.nan)
    if sung.sum() > 1:
        voice = vocals.mono().resampled(_RATE_HZ).samples
        midi = np.interp(seconds, pitch_map.seconds, pitch_map.best_midi())
        for harmonics in _HARMONICS_BY_PASS:
            midi += _correction(voice, midi, harmonics)
    return PitchLine(np.where(sung, midi, np.nan).astype(np.float32), HOP_SECONDS, vocals.start_seconds)


def _correction(voice: NDArray[np.float32], midi: NDArray[np.float64], harmonics: int) -> NDArray[np.float64]:
    frames = np.arange(len(midi)) * (HOP_SECONDS * _RATE_HZ)
    cycles = running_cycles(np.interp(np.arange(len(voice)), frames, midi_to_hz(midi)), 1 / _RATE_HZ)
    amplitudes = analyse(voice, cycles, 0.47)[:, 0, :harmonics]
    turns = amplitudes[1:] * amplitudes[:-1].conj()
    numbers = np.arange(1, turns.shape[1] + 1)
    # Harmonic k turns k times as far as the pitch errs, so least squares weights it by k².
    weights = np.abs(turns) * numbers**2
    centres = period_centres(cycles)

    def smoothed(by_period: NDArray[np.float64]) -> NDArray[np.float64]:
        by_frame = np.interp(frames, (centres[1:] + centres[:-1]) / 2, by_period.sum(axis=1))
        return gaussian_filter1d(by_frame, _SMOOTHING_SECONDS / HOP_SECONDS)

    error = smoothed(weights * np.angle(turns) / numbers) / (smoothed(weights) + 1e-30) / (2 * np.pi)
    return np.clip(12 * np.log2(1 + error), -_LARGEST_CORRECTION_SEMITONES, _LARGEST_CORRECTION_SEMITONES)
