"""Follows each partial of a voice in amplitude and phase, so that it can be subtracted and not just masked.

The signal is turned back by the voice's own phase, which brings a partial to rest however the pitch moves.
Averaging then measures it. Where two voices' partials are too close to tell apart, they share what is there
by how strong each is elsewhere. Signals are mono at `RATE_HZ`, and lines have a frame every `HOP` samples.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d, gaussian_filter, gaussian_filter1d

from ...analysis.voice.spectra import RATE_HZ
from ...audio.units import hz_to_midi, midi_to_hz
from ...base.cancellation import check_cancelled
from ...base.kernels import kernel

HOP = 160
HOP_SECONDS = HOP / RATE_HZ
TOP_HZ = 5000
# More reaches higher in a low voice, and takes longer.
_MOST_PARTIALS = 40
# A longer average parts closer partials, but lags behind the voice.
_TAPS = np.array([0.08, 0.25, 0.34, 0.25, 0.08])
_LAGS = np.arange(len(_TAPS)) - len(_TAPS) // 2
# Partials nearer than this are solved together. Wider catches more crosstalk, and takes longer.
_CLASH_HZ = 45
# How far a partial strays from the model, as a share of its power. It keeps a clash from being over-solved.
_MISFIT = 0.05
_TINY = 1e-14

Signal = NDArray[np.float32]
Line = NDArray[np.float64]
Amplitudes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Comb:
    """The partials of a line, which is MIDI pitch with NaN for rests."""

    line: Line

    @cached_property
    def hz(self) -> NDArray[np.float64]:
        """Through a rest, the nearest pitch is held."""
        sung = np.flatnonzero(np.isfinite(self.line))
        if not len(sung):
            return np.full(len(self.line), float(TOP_HZ))
        midpoints = (sung[1:] + sung[:-1]) / 2
        nearest = sung[np.searchsorted(midpoints, np.arange(len(self.line)))]
        return midi_to_hz(self.line[nearest])

    @cached_property
    def numbers(self) -> NDArray[np.int64]:
        return np.arange(1, min(int(TOP_HZ / self.hz.min()), _MOST_PARTIALS) + 1)

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        """(frames, partials)"""
        return np.isfinite(self.line)[:, None] & (self.hz[:, None] * self.numbers < TOP_HZ)

    @cached_property
    def phase(self) -> NDArray[np.float64]:
        """The first partial's, at every sample from the first frame to the last."""
        hz = np.interp(np.arange((len(self.hz) - 1) * HOP + 1) / HOP, np.arange(len(self.hz)), self.hz)
        return np.cumsum(hz) * (2 * np.pi / RATE_HZ)

    def measure(self, signal: Signal) -> Amplitudes:
        check_cancelled()  # Every step of splitting a duet comes through here.
        turned = _turned_back(signal, self.phase, self._counts, len(self.numbers))
        return np.asarray(convolve1d(turned, _TAPS, axis=0) * self.present, dtype=np.complex128)

    def sound(self, amplitudes: Amplitudes, sample_count: int) -> Signal:
        return _turned_forward(amplitudes, self.phase, self._counts)[:sample_count]

    @cached_property
    def _counts(self) -> NDArray[np.int64]:
        """How many partials matter in each hop, which includes those that a nearby frame averages in."""
        counts = np.pad(self.present.sum(axis=1), len(_TAPS) // 2 + 1)
        return np.lib.stride_tricks.sliding_window_view(counts, len(_TAPS) + 2).max(axis=1)


def frame_count(sample_count: int) -> int:
    """Enough for the last frame to lie past the last sample."""
    return sample_count // HOP + 2


def refined(line: Line, signal: Signal, *, partials: int) -> Line:
    """The line corrected by how fast its first partials still turn when they should be at rest."""
    comb = Comb(line)
    amplitudes = comb.measure(signal)[:, :partials]
    numbers = comb.numbers[:partials]
    turns = amplitudes[1:] * amplitudes[:-1].conj()
    weights = np.sqrt(np.abs(turns)) * numbers
    radians, weight = (
        convolve1d(np.pad(values.sum(axis=1), (0, 1)), [0.5, 0.5], origin=-1)
        for values in (weights * np.angle(turns) / numbers, weights)
    )
    error_hz = radians / (weight + _TINY) / (2 * np.pi * HOP_SECONDS)
    return line + hz_to_midi(comb.hz + error_hz) - hz_to_midi(comb.hz)


def voice_alone(line: Line, signal: Signal) -> Signal:
    comb = Comb(line)
    return comb.sound(comb.measure(signal), len(signal))


def voices_apart(lines: tuple[Line, Line], signal: Signal) -> tuple[Signal, Signal]:
    """The partials of two voices, solved together."""
    combs = Comb(lines[0]), Comb(lines[1])
    measured = [comb.measure(signal) for comb in combs]
    clashes = _clashes(combs[0], combs[1]), _clashes(combs[1], combs[0])
    rivals, overlaps = [clash[0] for clash in clashes], [clash[1] for clash in clashes]
    solved = measured
    for _ in range(2):
        check_cancelled()
        expected = [_expected_power(solved[voice], overlaps[voice], combs[voice]) for voice in (0, 1)]
        solved = []
        for own, other in ((0, 1), (1, 0)):
            rival_measured, rival_power = (
                np.take_along_axis(values[other], rivals[own], axis=1) for values in (measured, expected)
            )
            # Least squares for the pair, each pulled towards zero as its expected power is small.
            misfit = _MISFIT * np.abs(overlaps[own]) * (expected[own] + rival_power)
            own_term, rival_term = 1 + misfit / expected[own], 1 + misfit / rival_power
            determinant = own_term * rival_term - np.abs(overlaps[own]) ** 2
            solved.append((rival_term * measured[own] - overlaps[own] * rival_measured) / determinant)
    return combs[0].sound(solved[0], len(signal)), combs[1].sound(solved[1], len(signal))


def _clashes(own: Comb, other: Comb) -> tuple[NDArray[np.intp], Amplitudes]:
    """For each partial, the other voice's nearest, and how much of that one its measurement takes in."""
    hz = own.hz[:, None] * own.numbers
    rivals = np.clip(np.rint(hz / other.hz[:, None]).astype(np.intp), 1, len(other.numbers)) - 1
    close = own.present & np.take_along_axis(other.present, rivals, axis=1)
    close &= np.abs(hz - other.hz[:, None] * (rivals + 1)) < _CLASH_HZ
    frames, partials = np.nonzero(close)
    samples = np.clip(frames[:, None] + _LAGS, 0, len(hz) - 1) * HOP
    own_phase = (partials[:, None] + 1) * own.phase[samples]
    rival_phase = (rivals[close][:, None] + 1) * other.phase[samples]
    beat = rival_phase - own_phase
    overlaps = np.zeros(hz.shape, dtype=np.complex128)
    overlaps[close] = np.exp(1j * beat) @ _TAPS
    return rivals, overlaps


def _expected_power(amplitudes: Amplitudes, overlaps: Amplitudes, comb: Comb) -> NDArray[np.float64]:
    """Each partial's power, judged from the moments and the neighbours in which it is clear of a clash."""
    trust = comb.present * ((1 - np.abs(overlaps) ** 2) ** 2 + 0.02)
    size = np.sqrt(np.abs(amplitudes))
    total, weight = (
        gaussian_filter1d(values, 4, axis=0) + 0.15 * gaussian_filter(values, (2, 1))
        for values in (trust * size, trust)
    )
    return (total / (weight + _TINY)) ** 4 + _TINY


@kernel(fastmath=True)
def _turned_back(
    signal: Signal, phase: NDArray[np.float64], counts: NDArray[np.int64], most: int
) -> Amplitudes:
    """(frames, partials): signal × e^(−ikφ), averaged under a triangle around each frame."""
    sums = np.zeros((len(counts), most), dtype=np.complex128)
    for sample in range(len(signal)):
        frame, rise = sample // HOP, sample % HOP / HOP
        if counts[frame]:
            rotor = np.exp(-1j * phase[sample])
            turned = complex(2 * signal[sample] / HOP)
            for partial in range(counts[frame]):
                turned *= rotor
                sums[frame, partial] += turned * (1 - rise)
                sums[frame + 1, partial] += turned * rise
    return sums


@kernel(fastmath=True)
def _turned_forward(amplitudes: Amplitudes, phase: NDArray[np.float64], counts: NDArray[np.int64]) -> Signal:
    signal = np.zeros(len(phase) - 1, dtype=np.float32)
    for sample in range(len(signal)):
        frame, rise = sample // HOP, sample % HOP / HOP
        if counts[frame]:
            rotor = np.exp(1j * phase[sample])
            turned, total = 1 + 0j, 0.0
            for partial in range(counts[frame]):
                turned *= rotor
                before, after = amplitudes[frame, partial], amplitudes[frame + 1, partial]
                total += ((before + rise * (after - before)) * turned).real
            signal[sample] = total
    return signal
