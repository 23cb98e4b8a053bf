"""A recording to remix, and a tape machine that plays it at any speed."""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
import scipy.fft
import soxr
from numpy.typing import NDArray

from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi

from ...dice import Dice

Signal = NDArray[np.float32]
"""(channels, `SAMPLES`)."""

HOP = round(HOP_SECONDS * RATE_HZ)
TAPE_FRAMES = 260
SAMPLES = TAPE_FRAMES * HOP
CLASSES_PER_SEMITONE = 5
PITCH_CLASSES = 12 * CLASSES_PER_SEMITONE

_FRAME_SECONDS = np.arange(TAPE_FRAMES + 1) * HOP_SECONDS
# So that interpolating in a straight line neither dulls nor aliases.
_OVERSAMPLING = 4
_KEY_RANGE_HZ = (150, 1000)


@dataclass(frozen=True)
class Labels:
    """For each frame, the lead's pitch or NaN for none, and whether that can be trusted."""

    midi: NDArray[np.float32]
    is_known: NDArray[np.bool_]

    @classmethod
    def certain(cls, midi: NDArray) -> "Labels":
        return cls(midi, np.ones(len(midi), dtype=np.bool_))

    @classmethod
    def of_no_lead(cls, frames: int = TAPE_FRAMES) -> "Labels":
        return cls.certain(np.full(frames, np.nan))

    def unknown(self) -> "Labels":
        return Labels(self.midi, np.zeros_like(self.is_known))

    def fitted(self, frames: int) -> "Labels":
        missing = (0, max(frames - len(self.midi), 0))
        midi = np.pad(self.midi[:frames].astype(np.float32), missing, constant_values=np.nan)
        return Labels(midi, np.pad(self.is_known[:frames], missing))


@dataclass(frozen=True)
class Take:
    """`samples` is (whole hops, channels) at 16 kHz, with an RMS of 1. `level` is the RMS it had."""

    samples: NDArray[np.float16]
    labels: Labels
    level: float

    @classmethod
    def of(cls, sound: Sound, labels: Labels | None = None) -> "Take":
        samples = sound.resampled(RATE_HZ).samples
        frames = len(samples) // HOP
        level = float(samples.std()) + 1e-9
        levelled = (samples[: frames * HOP] / level).astype(np.float16)
        return cls(levelled, (labels or Labels.of_no_lead(frames)).fitted(frames), level)

    @property
    def sound(self) -> Sound:
        return Sound.of(self.samples, RATE_HZ)

    def opening(self, frames: int) -> "Take":
        labels = Labels(self.labels.midi[:frames], self.labels.is_known[:frames])
        return Take(self.samples[: frames * HOP], labels, self.level)

    @cached_property
    def pitch_classes(self) -> NDArray[np.float64]:
        """How much sounds at each of `PITCH_CLASSES`, which tells the key and the tuning."""
        signal = self.samples[: 30 * RATE_HZ, 0].astype(np.float32)
        seconds = signal[: len(signal) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
        magnitude = np.abs(scipy.fft.rfft(seconds)).sum(axis=0)  # A bin for each hertz.
        hz = np.arange(*_KEY_RANGE_HZ)
        return pitch_class_histogram(hz_to_midi(hz), magnitude[hz]) / pitch_class_histogram(hz_to_midi(hz))


def pitch_class_histogram(midi: NDArray, weights: NDArray | None = None) -> NDArray:
    classes = np.rint(midi * CLASSES_PER_SEMITONE).astype(int) % PITCH_CLASSES
    return np.bincount(classes, weights, minlength=PITCH_CLASSES)


@dataclass(frozen=True)
class Tape:
    """Where to begin in a take (0..1), and how many samples further on each frame lies."""

    start: float
    advance: NDArray[np.float64]

    @classmethod
    def at(cls, dice: Dice, semitones: float, *, with_vibrato: bool = False) -> "Tape":
        shift = np.full(len(_FRAME_SECONDS), float(semitones))
        if with_vibrato:
            depth = dice.uniform(0, 0.8) * np.maximum(_wave(dice, dice.uniform(0.15, 0.6)), 0)
            shift += depth * _wave(dice, dice.uniform(4.5, 7))
        return cls(dice.random(), np.cumsum(HOP * 2 ** (shift / 12)))

    @classmethod
    def within(cls, dice: Dice, semitones: float, *, vibrato_chance: float = 0) -> "Tape":
        """At a random speed, seldom further from the take's own than `semitones`."""
        shift = semitones * dice.triangular(-1.3, 0, 1.3)
        return cls.at(dice, shift, with_vibrato=dice.chance(vibrato_chance))

    @classmethod
    def bending(cls, dice: Dice, semitones: float) -> "Tape":
        """As a guitarist pushes a string up, holds it, shakes it and lets it go."""
        moments = np.cumsum(dice.uniform(0.08, 0.5, 64)) - 0.5
        bends = np.interp(_FRAME_SECONDS, moments, dice.choice([0, 0, 0, 0.5, 1, 2, 2], len(moments)))
        shaking = dice.uniform(0, 0.5) * np.minimum(bends, 1) * _wave(dice, dice.uniform(4, 7))
        return cls(dice.random(), np.cumsum(HOP * 2 ** ((semitones + bends + shaking) / 12)))

    def play(self, take: Take) -> tuple[Signal, Labels]:
        """In stereo at least. A take that is too short goes round again."""
        spare = max(len(take.samples) - self.advance[-1], 0)
        position = self.start * spare + self.advance
        return _read_samples(take.samples, position), _read_labels(take.labels, position / HOP)


def _wave(dice: Dice, rate_hz: float) -> NDArray[np.float64]:
    return np.sin(2 * np.pi * (rate_hz * _FRAME_SECONDS + dice.random()))


def _read_samples(samples: NDArray[np.float16], position: NDArray[np.float64]) -> Signal:
    first = int(position.min()) - 1
    part = samples.take(np.arange(first, int(position.max()) + 2), axis=0, mode="wrap")
    dense = soxr.resample(part.astype(np.float32), 1, _OVERSAMPLING, quality="LQ")
    channels = _interpolated(dense, (position - first) * _OVERSAMPLING)
    return np.repeat(channels, 2, axis=0) if len(channels) == 1 else channels


@numba.njit(fastmath=True)
def _interpolated(dense: NDArray[np.float32], position: NDArray[np.float64]) -> Signal:
    played = np.empty((dense.shape[1], SAMPLES), np.float32)
    for sample in range(SAMPLES):
        frame, step = divmod(sample, HOP)
        place = position[frame] + (position[frame + 1] - position[frame]) * step / HOP
        below = int(place)
        for channel in range(len(played)):
            before, after = dense[below, channel], dense[below + 1, channel]
            played[channel, sample] = before + (place - below) * (after - before)
    return played


def _read_labels(labels: Labels, frames: NDArray[np.float64]) -> Labels:
    semitones = 12 * np.log2(np.gradient(frames))
    frames = frames % len(labels.midi)
    nearest = np.rint(frames).astype(np.intp) % len(labels.midi)
    between = np.interp(frames, np.arange(len(labels.midi)), labels.midi)
    # Across a leap or the end of a note, the pitch between two frames was never sung.
    midi = np.where(np.abs(between - labels.midi[nearest]) < 1, between, labels.midi[nearest])
    return Labels(midi + semitones, labels.is_known[nearest]).fitted(TAPE_FRAMES)
