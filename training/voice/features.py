"""What the network sees. It is exported with it, so it uses no complex types.

`spectra` is (batch, 4, frames, 512): the real and imaginary parts of the mid, and then of the side.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import avg_pool1d, pad

from humseek.analysis.voice.spectra import SPECTRUM_BINS, STFT

from .material.take import HOP

Pair = tuple[Tensor, Tensor]
"""The real and imaginary parts of a complex tensor."""

FEATURES = 6

_WINDOW = len(STFT.window)
# Level is judged over 2.5 s, so that neither a file's gain nor where a block begins matters.
_LEVEL_FRAMES = 125
_FLOOR = 0.01
# About 500 Hz: wider than the gap between most harmonics, narrower than the gap between formants.
_WHITENING_BINS = 33


def mid_and_side(signal: NDArray) -> NDArray:
    return left_and_right(signal) / 2


def left_and_right(signal: NDArray) -> NDArray:
    return np.stack([signal[0] + signal[1], signal[0] - signal[1]])


def spectra_of(signals: Tensor) -> Tensor:
    """From (batch, mid and side, samples), as `STFT` would."""
    window = _window(signals)
    spectra = torch.stft(
        signals.flatten(0, 1), _WINDOW, HOP, window=window, pad_mode="constant", return_complex=True
    )
    parts = torch.view_as_real(spectra)[:, :SPECTRUM_BINS].transpose(1, 3)
    return parts.reshape(len(signals), 4, -1, SPECTRUM_BINS)


def signals_of(spectra: Tensor, samples: int | None = None) -> Tensor:
    whole = pad(torch.complex(spectra[:, 0::2], spectra[:, 1::2]), (0, 1)).flatten(0, 1).transpose(1, 2)
    return torch.istft(whole, _WINDOW, HOP, window=_window(spectra), length=samples).unflatten(0, (-1, 2))


def features(spectra: Tensor) -> Tensor:
    """(batch, `FEATURES`, frames, 512). Neither level nor polarity changes them.

    They are log magnitude, its peaks above their surroundings, distance from the centre, how much of that
    is panning and not reverb, and the cosine and sine of the phase's acceleration.
    """
    mid, side = (spectra[:, 0], spectra[:, 1]), (spectra[:, 2], spectra[:, 3])
    power = mid[0] * mid[0] + mid[1] * mid[1]
    magnitude, off_centre = power.sqrt(), (side[0] * side[0] + side[1] * side[1]).sqrt()
    # Running sums would lose a quiet passage in the rounding of a loud one.
    level = avg_pool1d(power.mean(-1)[:, None], _LEVEL_FRAMES, 1, _LEVEL_FRAMES // 2, count_include_pad=False)
    floor = _FLOOR * level.sqrt().transpose(1, 2) + 1e-9
    log_magnitude = torch.log(1 + magnitude / floor)
    neighbours = running_sums(spectra.new_ones(SPECTRUM_BINS), _WHITENING_BINS)
    peaks = log_magnitude - running_sums(log_magnitude, _WHITENING_BINS) / neighbours

    # Of length 1 where a bin is loud, and shorter near the floor, where phase means nothing.
    phasor = (mid[0] / (magnitude + floor), mid[1] / (magnitude + floor))
    width = 3 / (magnitude + off_centre + floor)
    panning = (side[0] * phasor[0] + side[1] * phasor[1]).abs()
    advance = _times_conjugate(phasor, _delayed(phasor, 1))
    # A partial that moves by 8 Hz in a frame turns this by a radian. Magnitudes show so slight a movement
    # poorly, and it is what sets a voice apart from keys and strings.
    acceleration = _times_conjugate(_delayed(advance, -1), advance)
    return torch.stack([log_magnitude / 2 - 1, peaks, width * off_centre, width * panning, *acceleration], 1)


def running_sums(rows: Tensor, length: int) -> Tensor:
    """Around each place along the last axis. `length` is odd."""
    totals = pad(rows, (length // 2 + 1, length // 2)).cumsum(-1)
    return totals[..., length:] - totals[..., :-length]


def _window(like: Tensor) -> Tensor:
    return torch.hann_window(_WINDOW, device=like.device) * (4 / _WINDOW)


def _delayed(pair: Pair, frames: int) -> Pair:
    return pad(pair[0], (0, 0, frames, -frames)), pad(pair[1], (0, 0, frames, -frames))


def _times_conjugate(first: Pair, second: Pair) -> Pair:
    return first[0] * second[0] + first[1] * second[1], first[1] * second[0] - first[0] * second[1]
