"""Takes one part out of a mix, at the mix's own rate and with its channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ..pitch import HOP_SECONDS
from .air import AIR_FROM_HZ, air_mask
from .spectra import STFT, WINDOW_SECONDS


@dataclass(frozen=True, eq=False)
class Mask:
    """The part's share of each bin of `STFT`, as (frames, bins).

    `side` is its share of what differs between left and right. Without one, `mid` serves every channel.
    """

    mid: NDArray[np.float32]
    side: NDArray[np.float32] | None = None

    def applied(self, mix: Sound) -> Sound:
        if self.side is None or mix.channels != 2:
            channels = [_masked(channel, self.mid, mix.rate_hz) for channel in mix.samples.T]
            return mix.with_samples(np.stack(channels, axis=1))
        # Analysis turned a miswired channel over, so it is turned over here too, and back.
        polarity = np.float32(1 if mix.front().samples[:, -1] @ mix.samples[:, 1] >= 0 else -1)
        left, right = mix.samples[:, 0], polarity * mix.samples[:, 1]
        mid = _masked((left + right) / 2, self.mid, mix.rate_hz)
        side = _masked((left - right) / 2, self.side, mix.rate_hz)
        return mix.with_samples(np.stack([mid + side, polarity * (mid - side)], axis=1))


def _masked(signal: NDArray, mask: NDArray[np.float32], rate_hz: int) -> NDArray[np.float32]:
    stft = Stft(rate_hz, WINDOW_SECONDS, HOP_SECONDS)
    spectrum, frequencies_hz = stft.forward(signal), stft.frequencies_hz
    # Resampling can round the length across a frame boundary.
    mask = mask[np.minimum(np.arange(len(spectrum)), len(mask) - 1)]
    mask = _interpolated(mask, frequencies_hz[frequencies_hz < AIR_FROM_HZ])
    analysed = mask.shape[1]
    if analysed < len(frequencies_hz):
        spectrum[:, analysed:] *= air_mask(np.square(np.abs(spectrum)), mask, frequencies_hz)
    spectrum[:, :analysed] *= mask
    return stft.inverse(spectrum, len(signal))


def _interpolated(mask: NDArray[np.float32], frequencies_hz: NDArray[np.float64]) -> NDArray[np.float32]:
    position = frequencies_hz / STFT.frequencies_hz[1]
    below = position.astype(np.intp)
    fraction = (position - below).astype(np.float32)
    return mask[:, below] * (1 - fraction) + mask[:, below + 1] * fraction
