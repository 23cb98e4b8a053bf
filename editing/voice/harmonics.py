"""A sound as the harmonics of a given pitch, period by period.

`cycles` is the pitch's running phase at every sample, in periods. Period `m` is centred where it equals
`m`, under a raised-cosine window that reaches its neighbours' centres. That window has a null at every other
harmonic, however the pitch moves, so vibrato smears nothing. Amplitudes are (periods, channels, harmonics),
the fundamental first.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ...base.kernels import kernel

_Number = TypeVar("_Number", np.float32, np.complex64)

# Longer gives a steadier envelope, which lags behind a changing vowel.
_POWER_SECONDS = 0.007


def running_cycles(hz: NDArray[np.float64], step_seconds: float) -> NDArray[np.float64]:
    """The phase of a pitch that is given every `step_seconds`, in periods from its first value."""
    return (np.cumsum(hz) - (hz + hz[0]) / 2) * step_seconds


def analyse(samples: NDArray[np.float32], cycles: NDArray[np.float64], top: float) -> NDArray[np.complex64]:
    """The complex amplitudes of periods `floor(cycles[0])` onwards, up to `top` times the sample rate."""
    bounds, rotors, rise = _periods(cycles)
    speed = np.gradient(cycles)
    fastest = np.maximum.reduceat(speed, bounds[:-1])
    counts = (top / np.maximum(np.append(fastest, 0), np.append(0, fastest))).astype(np.int64)
    weighted = np.ascontiguousarray((samples * (2 * speed[:, None])).T, dtype=np.float32)
    amplitudes = np.zeros((len(bounds), len(weighted), max(counts.max(), 1)), dtype=np.complex64)
    _demodulate(weighted, bounds, rotors, rise, counts, amplitudes)
    return amplitudes


def synthesise(
    amplitudes: NDArray[np.complex64], cycles: NDArray[np.float64], carrier_cycles: NDArray[np.float64]
) -> NDArray[np.float32]:
    """(samples, channels): amplitudes timed by `cycles`, played on the pitch of `carrier_cycles`."""
    bounds, _, rise = _periods(cycles)
    present = amplitudes.any(axis=1)
    counts = (present * np.arange(1, amplitudes.shape[2] + 1)).max(axis=1)
    samples = np.zeros((amplitudes.shape[1], len(cycles)), dtype=np.float32)
    _modulate(amplitudes, bounds, _rotors(carrier_cycles), rise, counts, samples)
    return samples.T


def period_centres(cycles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where each period is centred, in samples."""
    return np.interp(np.arange(np.floor(cycles[0]), np.floor(cycles[-1]) + 2), cycles, np.arange(len(cycles)))


def smoothed(by_period: NDArray[_Number], seconds: float, pitch_hz: float) -> NDArray[_Number]:
    """Over a Gaussian of that deviation in time."""
    return np.asarray(gaussian_filter1d(by_period, seconds * pitch_hz, axis=0, truncate=3), by_period.dtype)


def power_of(amplitudes: NDArray[np.complex64], pitch_hz: float) -> NDArray[np.float32]:
    """(periods, harmonics), never 0, and summed over the channels so that they are all treated alike."""
    power = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=1)
    return smoothed(power, _POWER_SECONDS, pitch_hz) + np.float32(1e-16)


def _periods(
    cycles: NDArray[np.float64],
) -> tuple[NDArray[np.int64], NDArray[np.float32], NDArray[np.float32]]:
    bounds = np.searchsorted(cycles, np.arange(np.floor(cycles[0]), np.floor(cycles[-1]) + 2))
    rise = np.sin((np.pi / 2 * (cycles - np.floor(cycles))).astype(np.float32)) ** 2
    return bounds, _rotors(cycles), rise


def _rotors(cycles: NDArray[np.float64]) -> NDArray[np.float32]:
    angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)])


@kernel(fastmath=True)
def _advance(
    real: NDArray[np.float32], imag: NDArray[np.float32], cos: NDArray[np.float32], sin: NDArray[np.float32]
) -> None:
    """Turns one harmonic's oscillator into the next one's, which saves a sine per sample and harmonic."""
    for n in range(len(real)):
        real[n], imag[n] = real[n] * cos[n] - imag[n] * sin[n], real[n] * sin[n] + imag[n] * cos[n]


@kernel(fastmath=True)
def _demodulate(
    weighted: NDArray[np.float32],
    bounds: NDArray[np.int64],
    rotors: NDArray[np.float32],
    rise: NDArray[np.float32],
    counts: NDArray[np.int64],
    amplitudes: NDArray[np.complex64],
) -> None:
    for period in range(len(bounds) - 1):
        first, stop = bounds[period], bounds[period + 1]
        cos, sin, late = rotors[0, first:stop], rotors[1, first:stop], rise[first:stop]
        real, imag = cos.copy(), sin.copy()
        for harmonic in range(max(counts[period], counts[period + 1])):
            for channel in range(len(weighted)):
                signal = weighted[channel, first:stop]
                whole_real = whole_imag = late_real = late_imag = np.float32(0)
                for n in range(len(signal)):
                    in_phase, quadrature = signal[n] * real[n], signal[n] * imag[n]
                    whole_real += in_phase
                    whole_imag += quadrature
                    late_real += in_phase * late[n]
                    late_imag += quadrature * late[n]
                if harmonic < counts[period]:
                    amplitudes[period, channel, harmonic] += complex(
                        whole_real - late_real, late_imag - whole_imag
                    )
                if harmonic < counts[period + 1]:
                    amplitudes[period + 1, channel, harmonic] += complex(late_real, -late_imag)
            _advance(real, imag, cos, sin)


@kernel(fastmath=True)
def _modulate(
    amplitudes: NDArray[np.complex64],
    bounds: NDArray[np.int64],
    rotors: NDArray[np.float32],
    rise: NDArray[np.float32],
    counts: NDArray[np.int64],
    samples: NDArray[np.float32],
) -> None:
    for period in range(len(bounds) - 1):
        first, stop = bounds[period], bounds[period + 1]
        cos, sin, late = rotors[0, first:stop], rotors[1, first:stop], rise[first:stop]
        real, imag = cos.copy(), sin.copy()
        for harmonic in range(max(counts[period], counts[period + 1])):
            for channel in range(len(samples)):
                signal = samples[channel, first:stop]
                early = amplitudes[period, channel, harmonic]
                change = amplitudes[period + 1, channel, harmonic] - early
                for n in range(len(signal)):
                    signal[n] += (early.real + change.real * late[n]) * real[n]
                    signal[n] -= (early.imag + change.imag * late[n]) * imag[n]
            _advance(real, imag, cos, sin)
