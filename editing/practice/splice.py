"""Passes from one rendering of a sound to another whose phases differ.

A stretcher gives each partial a phase that depends on where it began, so a plain crossfade between two blocks
would cancel some partials half way. Here each partial's phase glides from the one to the other instead, which
detunes it by 3 Hz at most.
"""

import numpy as np
from numpy.typing import NDArray

from ...audio.spectrogram import Stft
from .stretchers import Samples

SPLICE_SECONDS = 0.3

# Long enough to tell apart the notes of a chord. What it leaves of the splice is the glide.
_WINDOW_SECONDS = 0.12


def spliced(leaving: Samples, entering: Samples, rate_hz: int) -> Samples:
    """Of two renderings of the same `SPLICE_SECONDS`: begins as `leaving`, and ends as `entering`."""
    stft = Stft(rate_hz, _WINDOW_SECONDS, _WINDOW_SECONDS / 4)
    # (channels, frames, bins)
    old = np.stack([stft.forward(channel) for channel in leaving.T])
    new = np.stack([stft.forward(channel) for channel in entering.T])
    seconds = np.arange(old.shape[1], dtype=np.float32)[:, None] * np.float32(stft.hop_seconds)
    progress = np.clip((seconds - _WINDOW_SECONDS / 2) / (SPLICE_SECONDS - _WINDOW_SECONDS), 0, 1)

    # One angle for all channels keeps the stereo image.
    lead = _phases_of_peaks((new * old.conj()).sum(axis=(0, 1)))
    blend = ((1 - progress) * old + progress * new * np.exp(-1j * lead)) * np.exp(1j * progress * lead)
    # Noise does not add up in phase, and would dip by 3 dB.
    magnitude = (1 - progress) * np.abs(old) + progress * np.abs(new)
    blend *= magnitude / (np.abs(blend) + 1e-20)
    return np.stack([stft.inverse(channel.astype(np.complex64), len(leaving)) for channel in blend], axis=1)


def _phases_of_peaks(cross_spectrum: NDArray[np.complex64]) -> NDArray[np.float32]:
    """For each bin, the angle at the nearest peak, so that all of a partial's bins turn the same way."""
    level = np.pad(np.abs(cross_spectrum), 1, constant_values=-1)
    peaks = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
    nearest = np.searchsorted((peaks[:-1] + peaks[1:]) / 2, np.arange(len(cross_spectrum)))
    return np.angle(cross_spectrum[peaks[nearest]])
