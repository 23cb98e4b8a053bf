"""What the network sees. Training and inference share this, so the two cannot drift apart."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

FEATURES = 6
SPECTRUM_BINS = 512
# Level is judged over 2.5 s, so that neither a file's gain nor where a block begins matters.
_LEVEL_FRAMES = 125
_FLOOR = 0.01
# About 500 Hz: wider than the gap between most harmonics, narrower than the gap between formants.
_WHITENING_BINS = 33


def features(mid: NDArray[np.complex64], side: NDArray[np.complex64]) -> NDArray[np.float32]:
    """(`FEATURES`, frames, 512).

    They are log magnitude, its peaks above their surroundings, distance from the centre, how much of that
    is panning and not reverb, and the cosine and sine of `_phase_acceleration`.
    """
    mid, side = mid[:, :SPECTRUM_BINS], side[:, :SPECTRUM_BINS]
    magnitude, off_centre = np.abs(mid), np.abs(side)
    power = uniform_filter1d(
        np.square(magnitude).mean(axis=1, dtype=np.float64), _LEVEL_FRAMES, mode="reflect"
    )
    floor = (_FLOOR * np.sqrt(np.maximum(power, 0)) + 1e-9).astype(np.float32)[:, None]
    log_magnitude = np.log1p(magnitude / floor)
    peaks = log_magnitude - uniform_filter1d(log_magnitude, _WHITENING_BINS, axis=1)
    total = magnitude + off_centre + floor
    # Of length 1 where a bin is loud, and shorter near the floor, where phase means nothing.
    phasor = mid * (1 / (magnitude + floor))
    panning = np.abs((side * phasor.conj()).real)
    turn = _phase_acceleration(phasor)
    return np.stack(
        [log_magnitude / 2 - 1, peaks, 3 * off_centre / total, 3 * panning / total, turn.real, turn.imag],
        dtype=np.float32,
    )


def _phase_acceleration(phasor: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """A partial that holds its frequency gives 1, and one that moves by 8 Hz in a frame turns a radian.

    Magnitudes show so slight a movement poorly, and it is what sets a voice apart from keys and strings.
    """
    advance = phasor[1:] * phasor[:-1].conj()
    turn = np.zeros_like(phasor)
    turn[1:-1] = advance[1:] * advance[:-1].conj()
    return turn
