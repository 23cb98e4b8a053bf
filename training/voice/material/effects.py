"""A studio's effects, with their knobs set at random. Each keeps the level of what it is given."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from humseek.analysis.voice.spectra import RATE_HZ

from ...dice import Dice
from .take import SAMPLES, Signal

# Only just longer than a signal, so its echoes wrap round and it begins inside those of an earlier phrase.
_FFT_SIZE = 86_400
_OCTAVES_FROM_1_KHZ = np.log2(np.maximum(np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ), 20) / 1000)
_KNOT_OCTAVES = np.linspace(-5, 3, 10)
_BALANCE_SIZE = 800
_BALANCE_WINDOW = np.hanning(_BALANCE_SIZE).astype(np.float32)
_BALANCE_OCTAVES = _OCTAVES_FROM_1_KHZ[:: _FFT_SIZE // _BALANCE_SIZE]
_KNOT_WEIGHTS = np.stack([np.interp(_BALANCE_OCTAVES, _KNOT_OCTAVES, knot) for knot in np.eye(10)], axis=1)
_SECONDS = np.arange(SAMPLES, dtype=np.float32) / RATE_HZ


def equalised(
    dice: Dice,
    signal: Signal,
    swing_db: float,
    *,
    tilt_db: float = 0,
    like: NDArray | None = None,
    space: Signal | None = None,
) -> Signal:
    """`tilt_db` is for each octave. `space` is an impulse response, which is added to the direct sound.

    `like` is another signal, (channels, samples), most of whose balance of bass and treble this one takes.
    """
    gains_db = dice.uniform(-swing_db, swing_db, len(_KNOT_OCTAVES)) + tilt_db * np.maximum(_KNOT_OCTAVES, -2)
    if like is not None:
        gains_db += dice.uniform(0.6, 1) * np.clip(_balance_db(like) - _balance_db(signal), -24, 14)
    response = np.interp(_OCTAVES_FROM_1_KHZ, _KNOT_OCTAVES, 10 ** (gains_db / 20)).astype(np.float32)
    if space is not None:
        response = response * (1 + scipy.fft.rfft(space, _FFT_SIZE))
    return _filtered(signal, response)


def high_passed(signal: Signal, cutoff_hz: float) -> Signal:
    octaves_below = np.log2(cutoff_hz / 1000) - _OCTAVES_FROM_1_KHZ
    return _filtered(signal, ((1 + 16**octaves_below) ** -0.5).astype(np.float32))


def low_passed(signal: Signal, cutoff_hz: float) -> Signal:
    return _filtered(signal, np.where(np.log2(cutoff_hz / 1000) < _OCTAVES_FROM_1_KHZ, np.float32(1e-3), 1))


def wet(signal: Signal, space: Signal) -> Signal:
    """With none of the direct sound."""
    return _filtered(signal, scipy.fft.rfft(space, _FFT_SIZE))


def chorused(dice: Dice, signal: Signal) -> Signal:
    """With a copy whose delay sways, apart on each side. The shortest delays make a flanger."""
    phase = dice.ratio(0.2, 3) * _SECONDS + dice.random((2, 1))
    delay_seconds = dice.ratio(0.002, 0.02) + dice.ratio(0.0005, 0.002) * np.sin(2 * np.pi * phase)
    copy = [
        np.interp(_SECONDS - delay, _SECONDS, side) for delay, side in zip(delay_seconds, signal, strict=True)
    ]
    return _as_loud_as(signal, signal + dice.gain(-5, 2) * np.array(copy, dtype=np.float32))


def reverb(dice: Dice, *, longest_seconds: float, loudest_db: float) -> Signal:
    """An impulse response whose treble dies first."""
    decay_seconds = dice.uniform(0.2, longest_seconds)
    seconds = _SECONDS[: round(decay_seconds * RATE_HZ)]
    noise = dice.standard_normal((2, len(seconds)), dtype=np.float32)
    decay = np.exp(-6.9 * seconds / decay_seconds)
    tail = decay * (uniform_filter1d(noise, dice.integers(1, 6)) + 0.5 * decay * noise)
    tail *= seconds > dice.uniform(0.005, 0.06)
    tail *= dice.gain(-20, loudest_db) / np.linalg.norm(tail[0])
    return np.pad(tail, ((0, 0), (0, SAMPLES - len(seconds))))


def echoes(dice: Dice) -> Signal:
    """The impulse response of a delay with feedback, which may bounce from side to side."""
    response = np.zeros((2, SAMPLES), dtype=np.float32)
    repeats = np.arange(5)
    places = (repeats + 1) * round(dice.uniform(0.07, 0.55) * RATE_HZ)
    gains = dice.gain(-20, -7) * dice.uniform(0, 0.6) ** repeats
    pans = dice.choice([0, 0.9]) * (-1) ** repeats
    response[:, places] = gains * (1 - pans), gains * (1 + pans)
    return response


def space(dice: Dice) -> Signal | None:
    """The impulse response of the reverb and echoes around a lead, if it has any."""
    if dice.chance(0.2):
        return None
    is_drowned = dice.chance(0.2)
    room = reverb(dice, longest_seconds=4 if is_drowned else 2.2, loudest_db=3 if is_drowned else -5)
    room = widened(room, dice.choice([0, 0.5, 1, 1, 1]))
    return room + echoes(dice) if dice.chance(0.3) else room


def saturated(dice: Dice, signal: Signal) -> Signal:
    driven = np.tanh(signal * (dice.gain(-12, 8) / _level(signal)) + dice.uniform(0, 0.3))
    return _as_loud_as(signal, driven - driven.mean())


def compressor_gain(dice: Dice, signal: Signal, *, seconds: float) -> NDArray[np.float32]:
    power = uniform_filter1d(np.square(signal).mean(axis=0), round(seconds * RATE_HZ))
    threshold = power.mean() * dice.gain(-36, 0) + 1e-9
    gain = np.maximum(power / threshold, 1) ** -dice.uniform(0.15, 0.45)
    return gain * (_level(signal) / _level(signal * gain))


def panned(signal: Signal, pan: float) -> Signal:
    """From -1, all left, to 1."""
    return signal * np.array([[1 - pan], [1 + pan]], dtype=np.float32) * float(1 + pan**2) ** -0.5


def widened(signal: Signal, width: float) -> Signal:
    """A width of 0 is mono, and a negative one swaps the sides."""
    mid, side = signal.mean(axis=0), float(width) * (signal[0] - signal[1]) / 2
    return np.stack([mid + side, mid - side])


def opposed(signal: Signal) -> Signal:
    """All in the side. If only voices were, the network would take anything there for one."""
    return signal[0] * np.float32([[1], [-1]])


def noise(dice: Dice) -> Signal:
    """Hiss, and perhaps the buzz of the mains, which lies where a deep bass sings."""
    hiss = dice.standard_normal((2, SAMPLES), dtype=np.float32)
    if dice.chance(0.5):
        cycles = (dice.choice([50, 50, 60, 60, 100, 120]) + dice.uniform(-0.2, 0.2)) * _SECONDS
        partials = np.arange(1, dice.integers(4, 60), dice.choice([1, 1, 2]), dtype=np.float32)[:, None]
        phases = dice.random(partials.shape, dtype=np.float32)
        hiss += dice.gain(5, 40) * (np.sin(2 * np.pi * (partials * cycles + phases)) / partials).sum(axis=0)
    if dice.chance(0.3):
        hiss = opposed(hiss)
    return equalised(dice, hiss / _level(hiss), 8, tilt_db=dice.uniform(-6, 0))


def _balance_db(signal: NDArray) -> NDArray[np.float64]:
    """The share of the power that lies around each knot."""
    frames = signal[0, : signal.shape[1] // _BALANCE_SIZE * _BALANCE_SIZE].reshape(-1, _BALANCE_SIZE)
    power = np.square(np.abs(scipy.fft.rfft(frames * _BALANCE_WINDOW))).sum(axis=0) @ _KNOT_WEIGHTS
    return 10 * np.log10(power / (power.sum() + 1e-20) + 1e-5)


def _filtered(signal: Signal, response: NDArray) -> Signal:
    return _as_loud_as(signal, scipy.fft.irfft(scipy.fft.rfft(signal, _FFT_SIZE) * response)[..., :SAMPLES])


def _as_loud_as(model: Signal, signal: Signal) -> Signal:
    return signal * (_level(model) / _level(signal))


def _level(signal: Signal) -> float:
    return float(np.sqrt(np.vdot(signal, signal) / signal.size)) + 1e-9
