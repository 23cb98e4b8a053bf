"""The analysis of Ikemiya and others: robust PCA, subharmonic summation, then a harmonic mask."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ...audio.sound import Sound
from ...audio.units import midi_to_hz
from ..pitch import BIN_MIDI, PitchHint, PitchMap, allowed_bins
from .estimate import VOWELS, VoiceEstimate
from .mask import Mask
from .spectra import STFT, mid_and_side

VERSION = "1"

_HARMONICS = 15
_HARMONIC_DECAY = 0.86
_VOICE_RANGE_HZ = (80, 900)
_MASK_WIDTH_CENTS = 120
# Low harmonics are wider than 120 cents in a 64 ms window.
_MASK_MIN_WIDTH_HZ = 50
_TOLERANCE = 1e-3
_MAX_ITERATIONS = 40
# Subharmonic sums are flat; this power sets the peak apart as a confidence should.
_SHARPNESS = 4
# The voice's share of the A-weighted spectrum at which a frame is as likely sung as not.
_SUNG_SHARE = 0.2


def estimate_voice(sound: Sound, hints: Sequence[PitchHint]) -> VoiceEstimate:
    mid, _ = mid_and_side(sound)
    allowed = allowed_bins(hints, sound.start_seconds, len(mid))
    magnitude = np.abs(mid)
    low_rank, sparse = robust_pca(magnitude)
    unrepeated = np.abs(sparse) > np.abs(low_rank)  # Equation 3.
    weighted = magnitude * _a_weighting(STFT.frequencies_hz)
    sums = (weighted * unrepeated) @ _summation_matrix() * allowed  # Equations 4 and 5.
    salience = (sums / (sums.max(axis=1, keepdims=True) + 1e-12)) ** _SHARPNESS
    pitch_hz = midi_to_hz(PitchMap(salience, np.ones(len(mid), dtype=np.float32)).best_midi())
    mask = (unrepeated & _harmonic_mask(pitch_hz)).astype(np.float32)  # Equation 6.
    share = uniform_filter1d((weighted * mask).sum(axis=1) / (weighted.sum(axis=1) + 1e-12), 7)
    sung = expit((share - _SUNG_SHARE) * 20).astype(np.float32)
    no_vowels = np.zeros((len(mid), len(VOWELS)), dtype=np.float32)
    return VoiceEstimate(PitchMap(salience, sung, sound.start_seconds), Mask(mask).applied, no_vowels)


def robust_pca(matrix: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The low-rank and sparse parts (equation 2), by the inexact augmented Lagrangian method."""
    scale = float(np.linalg.norm(matrix))
    low_rank, sparse = np.zeros_like(matrix), np.zeros_like(matrix)
    if scale < 1e-12:
        return low_rank, sparse
    target = matrix / scale
    sparsity = max(matrix.shape) ** -0.5
    multiplier = np.zeros_like(matrix)
    penalty = 1.25
    for _ in range(_MAX_ITERATIONS):
        shifted = target + multiplier / penalty
        rest = shifted - low_rank
        sparse = rest - np.clip(rest, -sparsity / penalty, sparsity / penalty)
        low_rank = _shrink_singular_values(shifted - sparse, 1 / penalty)
        residual = target - low_rank - sparse
        if np.linalg.norm(residual) < _TOLERANCE:
            break
        multiplier += penalty * residual
        penalty *= 1.6
    return low_rank * scale, sparse * scale


def _shrink_singular_values(matrix: NDArray[np.floating], amount: float) -> NDArray[np.float32]:
    # The Gram matrix's eigenvectors give what an SVD would, several times faster.
    squares, vectors = np.linalg.eigh(matrix.T @ matrix)
    kept = squares > amount**2
    vectors = vectors[:, kept]
    shrunk = matrix @ vectors * (1 - amount / np.sqrt(squares[kept]))
    return np.asarray(shrunk @ vectors.T, dtype=np.float32)


def _a_weighting(frequencies_hz: NDArray[np.float64]) -> NDArray[np.float32]:
    square = frequencies_hz**2
    poles = (square + 20.6**2) * np.sqrt((square + 107.7**2) * (square + 737.9**2)) * (square + 12194**2)
    return (12194**2 * square**2 / poles).astype(np.float32)


def _summation_matrix() -> NDArray[np.float32]:
    """(spectrum bins, pitch bins): each pitch's harmonics, read by linear interpolation."""
    pitch_hz, frequencies_hz = midi_to_hz(BIN_MIDI), STFT.frequencies_hz
    matrix = np.zeros((len(frequencies_hz), len(pitch_hz)))
    for harmonic in range(1, _HARMONICS + 1):
        distance_bins = np.abs(frequencies_hz[:, None] - harmonic * pitch_hz) / frequencies_hz[1]
        matrix += _HARMONIC_DECAY ** (harmonic - 1) * np.maximum(1 - distance_bins, 0)
    return (matrix * ((pitch_hz >= _VOICE_RANGE_HZ[0]) & (pitch_hz <= _VOICE_RANGE_HZ[1]))).astype(np.float32)


def _harmonic_mask(pitch_hz: NDArray[np.float64]) -> NDArray[np.bool_]:
    nearest_hz = np.maximum(np.rint(STFT.frequencies_hz / pitch_hz[:, None]), 1) * pitch_hz[:, None]
    width_hz = np.maximum(nearest_hz * (2 ** (_MASK_WIDTH_CENTS / 1200) - 1), _MASK_MIN_WIDTH_HZ)
    return np.abs(STFT.frequencies_hz - nearest_hz) < width_hz / 2
