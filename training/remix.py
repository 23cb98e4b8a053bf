"""Makes each training example afresh: a lead, more voices and backing, as a studio or a room mixes them."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from humseek.analysis.features import SPECTRUM_BINS, features
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.spectra import RATE_HZ, STFT
from humseek.audio.units import midi_to_hz

from .corpus import Take

Signal = NDArray[np.float32]  # (2, samples)

FRAMES = 128
_HOP = round(HOP_SECONDS * RATE_HZ)
# Made and then dropped, so that an example begins inside the reverb of what came before.
_RUN_IN_FRAMES = 16
_SAMPLES = (FRAMES + _RUN_IN_FRAMES + 2) * _HOP
_FFT_SIZE = 1 << 16
_OCTAVES = np.log2(np.maximum(np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ), 20) / 1000).astype(np.float32)

_SCENES = {
    "karaoke": 0.35,
    "studio": 0.43,
    "room": 0.07,
    "synthesised": 0.06,
    "instrumental": 0.04,
    "no lead": 0.05,
}
_SINGERS = {"voices": 0.71, "shifted": 0.12, "japanese": 0.08, "synthetic": 0.045, "speech": 0.045}
_BACKING = {"karaoke": 0.25, "arranged": 0.4, "recorded": 0.35}


@dataclass(frozen=True)
class Example:
    """`midi` is the lead's pitch, NaN for none. `labelled` is false if the backing may have a melody."""

    features: NDArray[np.float32]
    mix: NDArray[np.complex64]
    vocals: NDArray[np.complex64]
    midi: NDArray[np.float32]
    sung: NDArray[np.bool_]
    labelled: bool


class Remixer:
    def __init__(self, pools: dict[str, list[Take]], random: np.random.Generator) -> None:
        self.pools = pools
        self.random = random

    def example(self) -> Example:
        scene = self._pick(_SCENES)
        lead, backing, midi, is_voice = getattr(self, "_" + scene.replace(" ", "_"))()
        mix, vocals = lead + backing, lead * is_voice
        if scene != "karaoke" and self._chance(0.3):
            gain = self._compressor_gain(mix, seconds=0.02)
            mix, vocals = mix * gain, vocals * gain
        kept = slice(_RUN_IN_FRAMES, _RUN_IN_FRAMES + FRAMES)
        mid, voice = (STFT.forward(signal.mean(axis=0))[kept] for signal in (mix, vocals))
        is_mono = scene in ("karaoke", "room") or self._chance(0.2)
        side = np.zeros_like(mid) if is_mono else STFT.forward((mix[0] - mix[1]) / 2)[kept]
        if self._chance({"room": 0.5, "karaoke": 0.0}.get(scene, 0.05)):
            telephone = self.random.uniform(3400, 5500) > STFT.frequencies_hz
            mid, side, voice = mid * telephone, side * telephone, voice * telephone
        midi = midi[kept].astype(np.float32)
        spectra = mid[:, :SPECTRUM_BINS], voice[:, :SPECTRUM_BINS]
        return Example(features(mid, side), *spectra, midi, ~np.isnan(midi) & is_voice, scene != "no lead")

    def _karaoke(self) -> tuple[Signal, Signal, NDArray, bool]:
        """A dry voice over mono backing; often its own, whose notes hide among its harmonics."""
        number, clock = self.random.integers(len(self.pools["voices"])), self._clock(3, wobble=False)
        voice, midi = self._play(self.pools["voices"][number], clock)
        if self._chance(0.12):
            harmony, _ = self._play(self.pools["shifted"][number], self._doubled(clock))
            voice = voice + harmony * self._decibels(-8, -4)
        if self._chance(0.5):
            backing, _ = self._play(self.pools["karaoke"][number], clock)
        else:
            backing = self._backing("karaoke" if self._chance(0.8) else "arranged")
        return self._equalised(voice, 3), self._equalised(backing, 3) * self._decibels(-5, 5), midi, True

    def _studio(self) -> tuple[Signal, Signal, NDArray, bool]:
        pool = self._pick(_SINGERS)
        number, clock = self.random.integers(len(self.pools[pool])), self._clock(5, wobble=self._chance(0.35))
        voice, midi = self._play(self.pools[pool][number], clock)
        if self._chance(0.15):
            voice = voice + self._panned(
                self._play(self.pools[pool][number], self._doubled(clock))[0], -9, -2
            )
        if pool == "voices" and self._chance(0.22):
            harmony, _ = self._play(self.pools["shifted"][number], self._doubled(clock))
            voice = voice + self._panned(harmony, -12, -4)
        elif self._chance(0.07):
            other, _ = self._play(self._any("voices"), self._clock(4, wobble=False))
            voice = voice + self._panned(other * self._while_sung(midi), -13, -6)
        if self._chance(0.5):
            voice = voice * self._compressor_gain(voice, seconds=0.06)
        if self._chance(0.08):
            voice = np.tanh(voice * self.random.uniform(0.3, 1.2))
        voice = self._equalised(voice, 5, tilt_db=self.random.uniform(-1, 3.5), reverb=self._chance(0.75))
        voice = self._panned(voice, 0, 0) if self._chance(0.08) else voice
        return voice, self._band() * self._decibels(-4, 9), midi, True

    def _room(self) -> tuple[Signal, Signal, NDArray, bool]:
        """A query: sung, hummed or whistled into a poor microphone."""
        voice, midi = self._play(self._any(self._pick(_SINGERS)), self._clock(6, wobble=False))
        whistled = self._chance(0.2) and not np.isnan(midi).all()
        if whistled:
            midi = midi + self.random.uniform(77, 92) - np.nanmedian(midi)
            known = np.flatnonzero(~np.isnan(midi))
            hz = midi_to_hz(np.interp(np.arange(_SAMPLES) / _HOP, known, midi[known]))
            tone = np.sin(2 * np.pi * np.cumsum(hz) / RATE_HZ) * self._while_sung(midi)
            voice = np.tile(tone.astype(np.float32), (2, 1))
        tilt_db = self.random.uniform(-9, -4) if self._chance(0.4) else self.random.uniform(-2, 4)
        voice = self._equalised(voice, 7, tilt_db=tilt_db, reverb=self._chance(0.5), longest_seconds=0.6)
        noise = self._noise() * self._decibels(-45, -5)
        return voice, noise, midi, not whistled

    def _synthesised(self) -> tuple[Signal, Signal, NDArray, bool]:
        """A dry, steady voice, as in the demo or after tuning, is easily taken for an instrument."""
        voice, midi = self._play(self._any("synthetic"), self._clock(3, wobble=self._chance(0.2)))
        backing = self._backing("plucked" if self._chance(0.7) else "arranged") * self._decibels(-20, 2)
        return self._equalised(voice, 3), backing, midi, True

    def _instrumental(self) -> tuple[Signal, Signal, NDArray, bool]:
        lead, midi = self._play(self._any("leads"), self._clock(2, wobble=self._chance(0.3)))
        backing = self._backing("arranged") * self._decibels(-12, 2)
        return self._equalised(lead, 4, reverb=self._chance(0.6)), backing, midi, False

    def _no_lead(self) -> tuple[Signal, Signal, NDArray, bool]:
        backing = self._band() if self._chance(0.9) else self._noise()
        return np.zeros_like(backing), backing, np.full(_SAMPLES // _HOP, np.nan), False

    def _band(self) -> Signal:
        band = self._backing(self._pick(_BACKING))
        if self._chance(0.25):
            band = band + self._backing(self._pick(_BACKING)) * self._decibels(-10, 0)
        if self._chance(0.08):
            band = band + self._panned(
                self._play(self._any("leads"), self._clock(3, wobble=True))[0], -14, -4
            )
        return self._equalised(band, 5, tilt_db=self.random.uniform(-1, 2), reverb=self._chance(0.25))

    def _backing(self, pool: str) -> Signal:
        backing, _ = self._play(self._any(pool), self._clock(3, wobble=False))
        width = self.random.uniform(0.3, 1.3) * self.random.choice([-1, 1])
        mid, side = backing.mean(axis=0), np.float32(width) * (backing[0] - backing[1]) / 2
        return np.stack([mid + side, mid - side])

    def _noise(self) -> Signal:
        hiss = self.random.standard_normal((2, _SAMPLES), dtype=np.float32)
        return self._equalised(hiss, 8, tilt_db=self.random.uniform(-6, 0))

    def _clock(self, semitones: float, *, wobble: bool) -> tuple[float, NDArray[np.float64]]:
        """Where in a take to begin (0..1), and how far on each sample lies: a tape at a varying speed."""
        offset = np.full(_SAMPLES // _HOP + 1, self.random.triangular(-1.3, 0, 1.3) * semitones)
        if wobble:
            seconds = np.arange(len(offset)) * HOP_SECONDS
            depth = np.maximum(np.sin(seconds * self.random.uniform(1, 4) + self.random.uniform(0, 7)), 0)
            offset += (
                self.random.uniform(0, 0.8)
                * depth
                * np.sin(2 * np.pi * self.random.uniform(4.5, 7) * seconds)
            )
        speed = np.interp(np.arange(_SAMPLES) / _HOP, np.arange(len(offset)), 2 ** (offset / 12))
        return self.random.random(), np.cumsum(speed)

    def _doubled(self, clock: tuple[float, NDArray[np.float64]]) -> tuple[float, NDArray[np.float64]]:
        """The same phrase as a second singer would time it."""
        start, position = clock
        drift = 40 * np.sin(
            np.arange(_SAMPLES) / RATE_HZ * self.random.uniform(1, 5) + self.random.uniform(0, 7)
        )
        return start, np.clip(position + drift - self.random.uniform(100, 500), 0, position[-1] - 1)

    def _play(self, take: Take, clock: tuple[float, NDArray[np.float64]]) -> tuple[Signal, NDArray]:
        """A stretch of a take, scaled as the whole take would be to an RMS of 1, and its pitch."""
        start, position = clock
        first = int(start * max(len(take.samples) - 1.5 * _SAMPLES, 0))
        part = take.samples[first : first + int(position[-1]) + 2].astype(np.float32)
        # Oversampled, so that interpolating in a straight line does not dull or alias it.
        dense = soxr.resample(part, 1, 4, quality="LQ")
        below = (position * 4).astype(np.intp)
        fraction = (position * 4 - below).astype(np.float32)
        channels = [
            channel.take(below, mode="clip") * (1 - fraction)
            + channel.take(below + 1, mode="clip") * fraction
            for channel in dense.T
        ]
        level = np.sqrt(np.mean(np.square(take.samples[::53], dtype=np.float32))) + 1e-6
        signal = np.stack([channels[0], channels[-1]]) * ((below < len(dense)) / level).astype(np.float32)
        if not len(take.midi):
            return signal, take.midi
        frames = (first + position[::_HOP]) / _HOP
        between = np.interp(frames, np.arange(len(take.midi)), take.midi, right=np.nan)
        nearest = np.append(take.midi, np.nan).take(np.rint(frames).astype(np.intp), mode="clip")
        midi = np.where(np.abs(between - nearest) < 1, between, nearest)
        return signal, midi + 12 * np.log2(np.maximum(np.gradient(position[::_HOP]) / _HOP, 0.1))

    def _equalised(
        self,
        signal: Signal,
        swing_db: float,
        *,
        tilt_db: float = 0,
        reverb: bool = False,
        longest_seconds: float = 2.2,
    ) -> Signal:
        """Through a random equaliser, tilted by `tilt_db` an octave, and perhaps a room; level kept."""
        knots = np.linspace(-5, 3, 10)
        gains_db = self.random.uniform(-swing_db, swing_db, len(knots)) + tilt_db * np.maximum(knots, -2)
        response = np.interp(_OCTAVES, knots, 10 ** (gains_db / 20)).astype(np.float32)
        if reverb:
            response = response * (1 + scipy.fft.rfft(self._room_response(longest_seconds), _FFT_SIZE))
        shaped = scipy.fft.irfft(scipy.fft.rfft(signal, _FFT_SIZE) * response)[:, :_SAMPLES]
        return shaped * (signal.std() / (shaped.std() + np.float32(1e-9)))

    def _room_response(self, longest_seconds: float) -> Signal:
        seconds = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ
        decay = np.exp(-6.9 * seconds / self.random.uniform(0.2, longest_seconds))
        tail = self.random.standard_normal((2, RATE_HZ), dtype=np.float32) * decay
        tail = uniform_filter1d(tail, self.random.integers(1, 4)) * (
            seconds > self.random.uniform(0.005, 0.05)
        )
        tail *= self._decibels(-20, -4) / np.linalg.norm(tail[0])
        if longest_seconds > 1 and self._chance(0.25):
            tail[[0, 1], self.random.integers(RATE_HZ // 12, RATE_HZ // 2, 2)] += self._decibels(-20, -10)
        return tail

    def _compressor_gain(self, signal: Signal, *, seconds: float) -> NDArray[np.float32]:
        power = uniform_filter1d(np.square(signal).mean(axis=0), round(seconds * RATE_HZ))
        threshold = power.mean() * self._decibels(-15, 0) + np.float32(1e-9)
        gain = np.maximum(power / threshold, 1) ** -self.random.uniform(0.15, 0.4)
        return gain * (signal.std() / ((signal * gain).std() + np.float32(1e-9)))

    def _panned(self, signal: Signal, low_db: float, high_db: float) -> Signal:
        pan = self.random.uniform(-0.8, 0.8)
        return signal * np.array([[1 - pan], [1 + pan]], dtype=np.float32) * self._decibels(low_db, high_db)

    def _while_sung(self, midi: NDArray) -> NDArray[np.float32]:
        return uniform_filter1d(
            np.roll(np.repeat(~np.isnan(midi), _HOP), -_HOP // 2).astype(np.float32), _HOP
        )

    def _decibels(self, low_db: float, high_db: float) -> float:
        return 10 ** (self.random.uniform(low_db, high_db) / 20)

    def _chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def _pick(self, shares: dict[str, float]) -> str:
        return str(self.random.choice(list(shares), p=list(shares.values())))

    def _any(self, pool: str) -> Take:
        return self.pools[pool][self.random.integers(len(self.pools[pool]))]
