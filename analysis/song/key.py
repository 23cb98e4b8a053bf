"""Finds a song's key and tuning from its accompaniment and its sung pitch."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...audio.units import hz_to_midi
from .scales import Key

HOP_SECONDS = 0.128

# Krumhansl and Kessler's ratings of how well each degree fits a key.
_PROFILES = {
    "major": (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88),
    "minor": (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17),
}
_MAJOR_SCALE = np.array([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1])
_BINS = 240
_STFT = Stft(8000, 0.256, HOP_SECONDS)
# Lower, peaks are too coarse to give a tuning; higher, they are mostly overtones outside the scale.
_BAND_HZ = (100, 2000)


def partial_histogram(sound: Sound) -> NDArray[np.float64]:
    """The spectral peaks, by pitch class."""
    return partial_histograms(sound).sum(axis=0)


def partial_histograms(sound: Sound) -> NDArray[np.float64]:
    """(frames, bins): the same for each frame. Frames are `HOP_SECONDS` apart."""
    signal = sound.mono().resampled(_STFT.rate_hz).samples[:, 0]
    level = np.log(np.abs(_STFT.forward(signal)) + 1e-9)
    left, middle, right = level[:, :-2], level[:, 1:-1], level[:, 2:]
    peaks = (middle > left) & (middle > right)
    left, middle, right = left[peaks], middle[peaks], right[peaks]
    # The top of the parabola through each peak and its neighbours.
    offsets = (left - right) / (left - 2 * middle + right) / 2
    frames, bins = np.nonzero(peaks)
    hz = (bins + 1 + offsets) * _STFT.frequencies_hz[1]
    kept = (hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])
    cells = frames[kept] * _BINS + _bins_of(hz_to_midi(hz[kept]))
    return np.bincount(cells, np.exp(middle[kept]), len(level) * _BINS).reshape(-1, _BINS).astype(np.float64)


def pitch_histogram(
    midi: Sequence[float] | NDArray[np.float64], weights: Sequence[float] | NDArray[np.float64]
) -> NDArray[np.float64]:
    return np.bincount(_bins_of(midi), weights, _BINS).astype(np.float64)


def _bins_of(midi: Sequence[float] | NDArray[np.float64]) -> NDArray[np.intp]:
    return np.rint(np.asarray(midi) * _BINS / 12).astype(np.intp) % _BINS


def chroma_of(histograms: NDArray[np.floating], tuning_cents: float) -> NDArray[np.float64]:
    """(..., 12): the bins summed by semitone, from C."""
    classes = np.rint(np.arange(_BINS) * 12 / _BINS - tuning_cents / 100).astype(np.intp) % 12
    return histograms @ np.eye(12)[classes]


def tuning_of(histogram: NDArray[np.float64]) -> tuple[float, float]:
    """The circular mean of the distances from equal temperament, in cents, and how closely they agree."""
    phasors = np.exp(2j * np.pi * np.arange(_BINS) * 12 / _BINS)
    mean = histogram @ phasors / (histogram.sum() + 1e-12)
    return float(np.angle(mean) * 100 / (2 * np.pi)), float(abs(mean))


def best_key(sung: NDArray[np.float64], band: NDArray[np.float64] | None) -> Key:
    """The seven notes that cover the most sound decide the scale; the profiles only name its tonic."""
    tuning_cents = tuning_of(sung if band is None else band)[0]
    parts = [part / (part.sum() + 1e-12) for part in (sung, band) if part is not None]
    chroma = chroma_of(np.sum(parts, axis=0), tuning_cents)

    def fit(key: Key) -> float:
        from_tonic = np.roll(chroma, -key.tonic)
        profile = np.array(_PROFILES[key.mode]) - np.mean(_PROFILES[key.mode])
        covered = from_tonic @ np.roll(_MAJOR_SCALE, 3 * (key.mode == "minor"))
        return float(covered + 0.2 * from_tonic @ profile / np.linalg.norm(profile))

    return max((Key(tonic, mode, tuning_cents) for mode in _PROFILES for tonic in range(12)), key=fit)
