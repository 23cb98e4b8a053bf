"""Corrects a separation harmonic by harmonic, with what the pitch line knows and the separator did not.

What separation left of a harmonic would stay behind at the old pitch, and what it took of the accompaniment
would move with the voice. Along the line, a voice's harmonic is steady, while any other sound beats against
it. So both stems are filtered in several ways, and a small network says how much of each version is voice.
Unlike a mask, that can mend a harmonic's phase. Amplitudes are as in `harmonics`.
`training/leakage` makes the network, and docs/leakage-model.md describes it.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...analysis.runtime import MODELS, session
from .harmonics import power_of

MODEL_PATH = MODELS / "leakage.onnx"
# The network answers once in this many periods.
STRIDE = 3

# Widths of a box filter, run twice. Longer tells the voice from a nearer neighbour, given a more exact line.
_STEADY_SECONDS = (0.015, 0.045, 0.12)
# The network has heard nothing higher, and treats all above alike.
_TOP_HZ = 6000
# With the rest 35 dB down, the singer is alone, and the separated voice holds nothing to give back.
_ALONE_POWER = 3e-4


def leaked(
    voice: NDArray[np.complex64], rest: NDArray[np.complex64], pitch_hz: float
) -> NDArray[np.complex64]:
    """What to move from the accompaniment's amplitudes to the voice's. `pitch_hz` is the line's average."""
    filtered = versions(voice, rest, pitch_hz)
    inputs = {"features": features(filtered, pitch_hz)[None]}
    shares = _session().run(None, inputs)[0][0, :, : len(voice), None]
    voice_power, rest_power = (power_of(stem, pitch_hz).sum(axis=1)[:, None, None] for stem in (voice, rest))
    shares[: len(shares) // 2] *= rest_power / (rest_power + _ALONE_POWER * voice_power)
    return (shares * filtered).sum(axis=0) * ((voice != 0) | (rest != 0))


def versions(
    voice: NDArray[np.complex64], rest: NDArray[np.complex64], pitch_hz: float
) -> NDArray[np.complex64]:
    """(versions, periods, channels, harmonics): the voice's, and then as many of the rest's."""
    return np.stack([*_filtered(voice, pitch_hz), *_filtered(rest, pitch_hz)])


def features(filtered: NDArray[np.complex64], pitch_hz: float) -> NDArray[np.float32]:
    """(features, periods / `STRIDE`, harmonics), the same at any level and in any channel."""
    rest, steady_voice = len(filtered) // 2, filtered[1]
    power = np.maximum(_product(filtered, filtered), 1e-14)
    harmonic_power = power[0] + power[rest]
    period_power = harmonic_power.sum(axis=1, keepdims=True)
    numbers = np.arange(1, power.shape[2] + 1)
    planes = (
        *np.sqrt(power / harmonic_power),
        *_decades(power / harmonic_power, 1e-4),
        *_product(filtered, steady_voice[None]) / np.sqrt(power * power[1]),
        *np.sqrt(power[[1, rest, rest + 1]].sum(axis=2, keepdims=True) / period_power),
        _decades(harmonic_power / period_power, 1e-6),
        1 / numbers,
        np.log10(np.minimum(numbers * pitch_hz, _TOP_HZ) / 1000),
        np.log(pitch_hz / 200),
    )
    return np.stack(np.broadcast_arrays(*planes), dtype=np.float32)


def _filtered(amplitudes: NDArray[np.complex64], pitch_hz: float) -> list[NDArray[np.complex64]]:
    steady, turning = [], []
    for seconds in _STEADY_SECONDS:
        periods = max(round(seconds * pitch_hz) | 1, 3)
        steady.append(uniform_filter1d(uniform_filter1d(amplitudes, periods, axis=0), periods, axis=0))
        # This has one sign for a sound just above the harmonic, and the other for one just below.
        turning.append(np.gradient(steady[-1], axis=0) * np.complex64(0.4j * seconds * pitch_hz))
    return [amplitudes, *steady, *turning[:-1]]


def _product(some: NDArray[np.complex64], others: NDArray[np.complex64]) -> NDArray[np.float32]:
    """What is in phase between them, over the channels and around each `STRIDE` periods."""
    in_phase = (some.real * others.real + some.imag * others.imag).sum(axis=2)
    around = uniform_filter1d(in_phase, STRIDE + 2, axis=1, origin=-(STRIDE // 2))
    return np.asarray(around[:, ::STRIDE], np.float32)


def _decades(ratio: NDArray[np.float32], floor: float) -> NDArray[np.float32]:
    return np.asarray(np.log10(ratio + floor) / 2 + 1, np.float32)


@cache
def _session() -> Any:
    return session(MODEL_PATH)
