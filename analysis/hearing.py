"""What every method of analysis reads and returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..audio.sound import Sound
from ..audio.spectrogram import Stft
from .pitch import HOP_SECONDS, PitchMap

RATE_HZ = 16_000
WINDOW_SECONDS = 0.064
STFT = Stft(RATE_HZ, WINDOW_SECONDS, HOP_SECONDS)
VOWELS = "aiueo"

# The voice's air and sibilance above the analysed band follow the mask in this one.
_GUIDE_BAND_HZ = (5000, 7400)


@dataclass(frozen=True, eq=False)
class Hearing:
    """`mask` (frames, bins of `STFT`) is the voice's share of each bin.

    `vowels` (frames, 5) is the chance of each of `VOWELS`; what a row lacks of 1 is the chance of none.
    """

    pitch_map: PitchMap
    mask: NDArray[np.float32]
    vowels: NDArray[np.float32]

    def vocals(self, mix: Sound) -> Sound:
        """The voice in `mix`, which is the sound that was heard, at any rate and with any channels."""
        stft = Stft(mix.rate_hz, WINDOW_SECONDS, HOP_SECONDS)
        mask = self._mask_at(stft.frequencies_hz, stft.frame_count(mix.frames))
        channels = [stft.inverse(stft.forward(channel) * mask, mix.frames) for channel in mix.samples.T]
        return mix.with_samples(np.stack(channels, axis=1))

    def _mask_at(self, frequencies_hz: NDArray[np.float64], frame_count: int) -> NDArray[np.float32]:
        # Resampling can round the length across a frame boundary.
        mask = self.mask[np.minimum(np.arange(frame_count), len(self.mask) - 1)]
        low, high = np.searchsorted(STFT.frequencies_hz, _GUIDE_BAND_HZ)
        position = frequencies_hz / STFT.frequencies_hz[1]
        position = position[position < high]
        below = position.astype(np.intp)
        fraction = (position - below).astype(np.float32)
        wide = np.empty((frame_count, len(frequencies_hz)), dtype=np.float32)
        wide[:, : len(below)] = mask[:, below] * (1 - fraction) + mask[:, below + 1] * fraction
        wide[:, len(below) :] = mask[:, low:high].mean(axis=1, keepdims=True)
        return wide


def mid_and_side(sound: Sound) -> tuple[NDArray[np.complex64], NDArray[np.complex64]]:
    """The spectra under `STFT` of what the two sides share and of what differs."""
    samples = sound.front().resampled(RATE_HZ).samples
    left, right = (
        channel - channel.sum() / max(len(channel), 1) for channel in (samples[:, 0], samples[:, -1])
    )
    mid = STFT.forward((left + right) / 2)
    return mid, STFT.forward((left - right) / 2) if samples.shape[1] == 2 else np.zeros_like(mid)
