"""The spectra that every method of analysis reads."""

import numpy as np
from numpy.typing import NDArray

from ..audio.sound import Sound
from ..audio.spectrogram import Stft
from .pitch import HOP_SECONDS

RATE_HZ = 16_000
WINDOW_SECONDS = 0.064
STFT = Stft(RATE_HZ, WINDOW_SECONDS, HOP_SECONDS)


def mid_and_side(sound: Sound) -> NDArray[np.complex64]:
    """(2, frames, bins): the spectra under `STFT` of what the two sides share and of what differs."""
    channels = sound.front().resampled(RATE_HZ).samples.T
    offsets = channels.sum(axis=1) / max(channels.shape[1], 1)
    left, right = channels[0] - offsets[0], channels[-1] - offsets[-1]
    mid = STFT.forward((left + right) / 2)
    side = STFT.forward((left - right) / 2) if len(channels) == 2 else np.zeros_like(mid)
    return np.stack([mid, side])
