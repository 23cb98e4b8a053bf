"""Corrects a separation harmonic by harmonic, with what the pitch line knows and the separator did not.

What separation left of a harmonic would stay behind at the old pitch, and what it took of the accompaniment
would move with the voice. Along the line, a voice's harmonic is steady but for its loudness, while any other
sound beats against it. Amplitudes are as in `harmonics`.
"""

import numpy as np
from numpy.typing import NDArray

from .harmonics import power_of, smoothed

# Longer tells the voice from a nearer neighbour, but needs a more exact line.
_STEADY_SECONDS = 0.03
# The steady part of the accompaniment is voice too, unless it is this many times louder than the voice there.
# Higher leaves less leakage and drags more accompaniment along.
_VOICE_BIAS = 60
# This share of the separated voice's beating is given back, below a frequency at which the line is exact.
_BEATING_RETURNED = 0.6
_BEATING_TOP_HZ = 1000
# By the share of the mix that keeps step with the line: beating is suspect below the first pair, and above
# the second everything in step is voice, whatever separation made of it.
_ACCOMPANIED_SHARES = (0.8, 0.92)
_ALONE_SHARES = (0.93, 0.98)
_IN_STEP_SECONDS = 0.006


def leaked(
    voice: NDArray[np.complex64], rest: NDArray[np.complex64], pitch_hz: float
) -> NDArray[np.complex64]:
    """What to move from the accompaniment's amplitudes to the voice's. `pitch_hz` is the line's average."""
    sung = power_of(voice, pitch_hz)
    loudness = np.sqrt(sung.sum(axis=1))[:, None, None]
    scale = loudness / smoothed(loudness**2, _STEADY_SECONDS, pitch_hz)

    def steady(amplitudes: NDArray[np.complex64]) -> NDArray[np.complex64]:
        return scale * smoothed(amplitudes * loudness, _STEADY_SECONDS, pitch_hz)

    def total(amplitudes: NDArray[np.complex64]) -> NDArray[np.float32]:
        return power_of(amplitudes, pitch_hz).sum(axis=1)

    in_step = smoothed(rest, _IN_STEP_SECONDS, pitch_hz)
    share = total(smoothed(voice, _IN_STEP_SECONDS, pitch_hz) + in_step) / total(voice + rest)
    alone, accompanied = _ramp(share, _ALONE_SHARES), 1 - _ramp(share, _ACCOMPANIED_SHARES)

    leakage = steady(rest)
    leakage *= (_VOICE_BIAS * sung / (_VOICE_BIAS * sung + power_of(leakage, pitch_hz)))[:, None]
    low = np.s_[:, :, : int(_BEATING_TOP_HZ / pitch_hz)]
    leakage[low] -= _BEATING_RETURNED * accompanied * (voice[low] - steady(voice[low]))
    return (leakage + alone * (in_step - leakage)) * ((voice != 0) | (rest != 0))


def _ramp(by_period: NDArray[np.float32], ends: tuple[float, float]) -> NDArray[np.float32]:
    return np.interp(by_period, ends, (0, 1)).astype(np.float32)[:, None, None]
