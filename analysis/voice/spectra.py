"""The spectra that every method of analysis reads."""

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ..pitch import HOP_SECONDS

RATE_HZ = 16_000
WINDOW_SECONDS = 0.064
STFT = Stft(RATE_HZ, WINDOW_SECONDS, HOP_SECONDS)
# The network reads all but the topmost.
SPECTRUM_BINS = 512

_VOICE_BINS = slice(10, 256)  # 150 Hz to 4 kHz.
# In power, over a fifth of a second: reverb gets there by chance for a frame or two, but not for so long.
_OPPOSED_RATIO, _STEADY_FRAMES = 10, 10
# Lower finds a quieter voice, and has more wide records heard twice.
_OPPOSED_SHARE = 0.015


def mid_and_side(sound: Sound) -> NDArray[np.complex64]:
    """(2, frames, bins): the spectra under `STFT` of what the two sides share and of what differs."""
    channels = sound.front().resampled(RATE_HZ).samples.T
    offsets = channels.sum(axis=1) / max(channels.shape[1], 1)
    left, right = channels[0] - offsets[0], channels[-1] - offsets[-1]
    mid = STFT.forward((left + right) / 2)
    side = STFT.forward((left - right) / 2) if len(channels) == 2 else np.zeros_like(mid)
    return np.stack([mid, side])


def voice_band_power(spectrum: NDArray[np.complex64]) -> NDArray[np.float32]:
    return np.square(np.abs(spectrum[:, _VOICE_BINS]))


def has_opposed_source(mid: NDArray[np.complex64], side: NDArray[np.complex64]) -> bool:
    """Whether something in a voice's range cancels in the mid, as no panning or reverb makes it do."""
    mid_power, side_power = (
        np.add.reduceat(voice_band_power(spectrum), np.arange(0, len(mid), _STEADY_FRAMES))
        for spectrum in (mid, side)
    )
    opposed_power = side_power[side_power > _OPPOSED_RATIO * mid_power].sum()
    return bool(opposed_power > _OPPOSED_SHARE * (mid_power.sum() + side_power.sum()))
