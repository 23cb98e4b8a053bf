"""What the network sees. Training and inference share this, so the two cannot drift apart."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

SPECTRUM_BINS = 512
# Level is judged over 2.5 s, so that neither a file's gain nor where a block begins matters.
_LEVEL_FRAMES = 125
_FLOOR = 0.01
# About 500 Hz: wider than the gap between most harmonics, narrower than the gap between formants.
_WHITENING_BINS = 33


def features(mid: NDArray[np.complex64], side: NDArray[np.complex64]) -> NDArray[np.float32]:
    """(3, frames, 512): log magnitude, its peaks above their surroundings, and distance from the centre."""
    magnitude, off_centre = np.abs(mid[:, :SPECTRUM_BINS]), np.abs(side[:, :SPECTRUM_BINS])
    power = uniform_filter1d(
        np.square(magnitude).mean(axis=1, dtype=np.float64), _LEVEL_FRAMES, mode="reflect"
    )
    floor = (_FLOOR * np.sqrt(np.maximum(power, 0)) + 1e-9).astype(np.float32)[:, None]
    log_magnitude = np.log1p(magnitude / floor)
    peaks = log_magnitude - uniform_filter1d(log_magnitude, _WHITENING_BINS, axis=1)
    return np.stack(
        [log_magnitude / 2 - 1, peaks, 3 * off_centre / (magnitude + off_centre + floor)], dtype=np.float32
    )
