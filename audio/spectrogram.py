"""A short-time Fourier transform whose frames fall on the same times at every sample rate.

Frame `i` is centred `i * hop_seconds` into the signal, to the nearest sample. Spectra are
(frames, bins), scaled so that a full-scale sine peaks at 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray


@dataclass(frozen=True)
class Stft:
    rate_hz: int
    window_seconds: float
    hop_seconds: float

    @cached_property
    def window(self) -> NDArray[np.float32]:
        length = 2 * round(self.window_seconds * self.rate_hz / 2)
        return np.hanning(length + 1)[:-1].astype(np.float32)

    @cached_property
    def fft_size(self) -> int:
        return 2 * int(scipy.fft.next_fast_len(len(self.window) // 2, real=True) or 1)

    @property
    def frequencies_hz(self) -> NDArray[np.float64]:
        return np.arange(self.fft_size // 2 + 1, dtype=np.float64) * (self.rate_hz / self.fft_size)

    def frame_count(self, sample_count: int) -> int:
        return int(sample_count / (self.hop_seconds * self.rate_hz) + 1e-9) + 1

    def _centres(self, frame_count: int) -> NDArray[np.int64]:
        return np.rint(np.arange(frame_count) * (self.hop_seconds * self.rate_hz)).astype(np.int64)

    def forward(self, signal: NDArray[np.float32]) -> NDArray[np.complex64]:
        half = len(self.window) // 2
        windows = sliding_window_view(np.pad(signal, (half, half + 1)), len(self.window))
        frames = windows[self._centres(self.frame_count(len(signal)))]
        frames *= self.window * (2 / self.window.sum())
        return np.asarray(scipy.fft.rfft(frames, self.fft_size), dtype=np.complex64)

    def inverse(self, spectrum: NDArray[np.complex64], sample_count: int) -> NDArray[np.float32]:
        """The signal whose transform is nearest to `spectrum` in least squares."""
        length = len(self.window)
        frames = np.asarray(scipy.fft.irfft(spectrum, self.fft_size))[:, :length]
        frames *= self.window * (self.window.sum() / 2)
        signal = np.zeros(sample_count + length + 1, dtype=np.float32)
        weight = np.zeros_like(signal)
        squared_window = self.window**2
        for first, frame in zip(self._centres(len(frames)).tolist(), frames, strict=True):
            signal[first : first + length] += frame
            weight[first : first + length] += squared_window
        kept = slice(length // 2, length // 2 + sample_count)
        return np.divide(signal[kept], np.maximum(weight[kept], 1e-6), dtype=np.float32)
