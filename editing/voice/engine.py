"""Renders a pitch curve and a gain curve into a mix.

The voice's harmonics are read along its pitch line, taken out, and played again along the new line at the
strengths that the old spectral envelope gives them (Ikemiya and others, equation 7). Each keeps its own
flutter and its place between the channels, and its phase is rebuilt by integrating the new pitch. What is
not harmonic, such as consonants and breath, is never taken out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...analysis.pitch import PitchLine
from ...analysis.runs import true_runs
from ...audio.sound import Sound
from ...audio.units import midi_to_hz
from .curves import Curves
from .harmonics import analyse, period_centres, power_of, running_cycles, synthesise
from .leakage import leaked

# The context that a rendered sample needs on either side.
MARGIN_SECONDS = 0.15

# Harmonics are moved up to here. Higher takes longer, and needs a more exact line.
_TOP_HZ = 11_000
_TOP_OF_THE_RATE = 0.49
# The voice fades in and out of the edit over this long, outside the sung frames.
_FADE_SECONDS = 0.03
# Across harmonics. An envelope that hugs each peak would turn every hole in the separation into a large gain.
_ENVELOPE_SMOOTHING = (0.03, 0.94, 0.03)
# For keeping the vowel. More follows steeper formants, and lifts more noise from between them.
_LARGEST_CORRECTION_DB = 24
# Weighs the body of an edit against its edges when the phase is steered back, in cents per second.
_STEERING_FLOOR = 100
_CEILING = 0.99
# Longer distorts a peak less, and ducks more around it.
_LIMITER_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Plan:
    """What the engine follows, a value per frame of `curves`. Any block can be rendered from it alone.

    `presence` is 1 where the voice has harmonics, `cycles` is its running phase in periods, and `ahead` is
    how far the edited voice has run ahead of that.
    """

    curves: Curves
    seconds: NDArray[np.float64]
    presence: NDArray[np.float64]
    cycles: NDArray[np.float64]
    ahead: NDArray[np.float64]
    harmonies: tuple["Plan", ...]

    @classmethod
    def of(cls, curves: Curves) -> Self:
        line = curves.sung
        seconds, fade = line.seconds, round(_FADE_SECONDS / line.hop_seconds) | 1
        presence = np.convolve(maximum_filter1d(line.sung, fade), np.ones(fade), "same") / fade
        midi = np.interp(seconds, seconds[line.sung], line.midi[line.sung]) if line.sung.any() else presence
        hz = midi_to_hz(midi)
        gained = hz * np.expm1(curves.cents * (np.log(2) / 1200)) * line.hop_seconds * (presence > 0)
        _rejoin(gained, curves.cents, presence, line.hop_seconds)
        cycles, ahead = running_cycles(hz, line.hop_seconds), np.cumsum(gained) - gained / 2
        return cls(curves, seconds, presence, cycles, ahead, tuple(map(cls.of, curves.harmonies)))

    def stretches(self, start: float, end: float) -> list[tuple[float, float]]:
        """The times within that range at which anything changes."""
        frames = slice(*np.searchsorted(self.seconds, [start - MARGIN_SECONDS, end + MARGIN_SECONDS]))
        changed = (self.curves.cents[frames] != 0) & (self.presence[frames] > 0)
        changed |= self.curves.db[frames] != 0
        for harmony in self.harmonies:
            changed |= harmony.curves.sung.sung[frames]
        seconds = self.seconds[frames].tolist()
        runs = true_runs(maximum_filter1d(changed, 5) > 0)
        spans = [(max(seconds[run.start], start), min(seconds[run.stop - 1], end)) for run in runs]
        return [(first, last) for first, last in spans if last > first]


def _rejoin(
    gained: NDArray[np.float64], cents: NDArray[np.float64], presence: NDArray[np.float64], hop_seconds: float
) -> None:
    """Makes each shifted stretch gain whole periods, so it meets the untouched voice in phase at both ends.

    The odd part of a period is dropped in silence if the stretch borders any, else mostly where pitch moves.
    """
    for run in true_runs(gained != 0):
        total = gained[run].sum()
        odd = total - round(total)
        silent = [at for at in (run.start - 1, run.stop) if 0 <= at < len(gained) and not presence[at]]
        if silent:
            gained[silent[0]] -= odd
        else:
            slopes = np.abs(np.diff(cents[run], prepend=0, append=0)) / hop_seconds
            shares = slopes[1:] + slopes[:-1] + 2 * _STEERING_FLOOR
            gained[run] -= odd * shares / shares.sum()


def render(mix: Sound, vocals: Sound, plan: Plan, *, keep_envelope: bool = True) -> Sound:
    """`mix` with its voice edited. Within `MARGIN_SECONDS` of either end, it lacks context."""
    samples = mix.samples.copy()
    touched = np.zeros(mix.frames, dtype=np.bool_)
    for start, end in plan.stretches(mix.start_seconds, mix.end_seconds):
        around = (start - MARGIN_SECONDS, end + MARGIN_SECONDS)
        heard, voice = mix.crop(*around), vocals.crop(*around)
        change = (_change(heard, voice, plan, keep_envelope) + harmonies(heard, voice, plan)).crop(start, end)
        place = slice(
            change.first_frame - mix.first_frame, change.first_frame - mix.first_frame + change.frames
        )
        samples[place] += change.samples
        touched[place] = True
    return mix.with_samples(_limited(samples, touched, mix.rate_hz))


def harmonies(mix: Sound, vocals: Sound, plan: Plan) -> Sound:
    """The voices that the plan adds, alone. Each is the singer's harmonics, without consonants or breath."""
    samples = np.zeros_like(mix.samples)
    for harmony in plan.harmonies:
        frames = slice(*np.searchsorted(plan.seconds, [mix.start_seconds, mix.end_seconds]))
        if harmony.curves.sung.sung[frames].any():
            reading = _Reading(mix, vocals, harmony)
            samples += reading.moved(keep_envelope=True) * reading.presence * reading.gain
    return mix.with_samples(samples)


def without_voice(mix: Sound, vocals: Sound, line: PitchLine) -> Sound:
    """The accompaniment, cleared of the voice's leakage too."""
    silenced = Curves(line, np.zeros(len(line.midi)), np.full(len(line.midi), -120.0))
    return mix + _change(mix, vocals, Plan.of(silenced), keep_envelope=False)


class _Reading:
    """The voice's harmonics along a plan's line, with the plan's curves by sample."""

    def __init__(self, mix: Sound, vocals: Sound, plan: Plan) -> None:
        self._mix, self._plan = mix, plan
        self._seconds = (mix.first_frame + np.arange(mix.frames)) / mix.rate_hz
        self.frames = slice(
            *np.searchsorted(plan.seconds, [mix.start_seconds - 0.05, mix.end_seconds + 0.05])
        )
        self._cycles = self._at(self._seconds, plan.cycles)
        self.presence = self._at(self._seconds, plan.presence).astype(np.float32)[:, None]
        self._pitch_hz = (self._cycles[-1] - self._cycles[0]) / mix.seconds

        top = min(_TOP_HZ / mix.rate_hz, _TOP_OF_THE_RATE)
        stems = np.hstack([vocals.samples, (mix - vocals).samples])
        voice, rest = np.split(analyse(stems, self._cycles, top), 2, axis=1)
        self.leakage = leaked(voice, rest, self._pitch_hz)
        self.whole = voice + self.leakage

    @property
    def gain(self) -> NDArray[np.float32]:
        return (10 ** (self._at(self._seconds, self._plan.curves.db) / 20)).astype(np.float32)[:, None]

    def as_sung(self, amplitudes: NDArray[np.complex64]) -> NDArray[np.float32]:
        return synthesise(amplitudes, self._cycles, self._cycles)

    def moved(self, *, keep_envelope: bool) -> NDArray[np.float32]:
        centres = self._mix.start_seconds + period_centres(self._cycles) / self._mix.rate_hz
        ratios = np.exp2(self._at(centres, self._plan.curves.cents) / 1200)
        amplitudes = _moved(self.whole, ratios, self._pitch_hz, keep_envelope)
        return synthesise(amplitudes, self._cycles, self._cycles + self._at(self._seconds, self._plan.ahead))

    def _at(self, seconds: NDArray[np.float64], curve: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(seconds, self._plan.seconds[self.frames], curve[self.frames])


def _change(mix: Sound, vocals: Sound, plan: Plan, keep_envelope: bool) -> Sound:
    """The edited voice minus the sung one."""
    reading, change = _Reading(mix, vocals, plan), np.zeros_like(mix.samples)
    if plan.curves.cents[reading.frames].any():
        change = (
            reading.moved(keep_envelope=keep_envelope) - reading.as_sung(reading.whole)
        ) * reading.presence
    if plan.curves.db[reading.frames].any():
        gain, voice = reading.gain, vocals.samples + reading.presence * reading.as_sung(reading.leakage)
        change = gain * change + (gain - 1) * voice
    return mix.with_samples(change)


def _moved(
    amplitudes: NDArray[np.complex64], ratios: NDArray[np.float64], pitch_hz: float, keep_envelope: bool
) -> NDArray[np.complex64]:
    """The amplitudes for a pitch `ratios` times as high, with the same envelope, bandwidth and power."""
    counts = np.maximum(amplitudes.any(axis=1).sum(axis=1), 1)[:, None]
    wanted = (counts / ratios[:, None]).astype(np.intp)
    harmonics = np.arange(max(wanted.max(), counts.max()))
    # A lower voice needs more harmonics to fill the same band. They mirror the highest that were sung.
    sources = np.where(harmonics < counts, harmonics, np.maximum(2 * counts - 1 - harmonics, counts // 2))
    filled = np.take_along_axis(amplitudes, sources[:, None], axis=2)
    power = power_of(filled, pitch_hz)
    gains = (harmonics < wanted).astype(np.float32)
    if keep_envelope:
        envelope = np.log(convolve1d(power, _ENVELOPE_SMOOTHING, axis=1, mode="nearest")) / 2
        places = np.clip((harmonics + 1) * ratios[:, None] - 1, 0, len(harmonics) - 1)
        below = places.astype(np.intp)
        lower, upper = (
            np.take_along_axis(envelope, at, 1) for at in (below, np.ceil(places).astype(np.intp))
        )
        correction = lower + (upper - lower) * (places - below) - envelope
        gains *= np.exp(np.minimum(correction, _LARGEST_CORRECTION_DB * np.log(10) / 20))
    sung_power = (power * (harmonics < counts)).sum(axis=1, keepdims=True)
    gains *= np.sqrt(sung_power / ((power * gains**2).sum(axis=1, keepdims=True) + 1e-30))
    return filled * gains[:, None]


def _limited(samples: NDArray[np.float32], touched: NDArray[np.bool_], rate_hz: int) -> NDArray[np.float32]:
    """Turns the whole mix down around any edited peak that would clip."""
    peaks = np.abs(samples).max(axis=1, initial=0) * touched
    if not (peaks > _CEILING).any():
        return samples
    width = round(_LIMITER_SECONDS * rate_hz) | 1
    held = minimum_filter1d(_CEILING / np.maximum(peaks, _CEILING), width)
    gain = uniform_filter1d(held.astype(np.float64), width).astype(np.float32)
    return samples * gain[:, None]
