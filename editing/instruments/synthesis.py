"""Turns a tone into samples: a sinusoid for each partial, and shaped noise by overlap-add (section 3.3)."""

import numpy as np
from numpy.typing import NDArray

from ...audio.spectrogram import Stft
from ...base.kernels import kernel
from .duration import resampled
from .tone import BAND_WIDTHS_HZ, BANDS_HZ, Tone, heard_ratio, partial_ratios, to_power

# Pitch is held, and levels are straight lines, for this long. Longer is quicker, and blunts the attack.
_BLOCK_SECONDS = 0.002
# Longer shapes the low bands of noise better, and smears a hammer's thump.
_NOISE_WINDOW_SECONDS = 0.024
_INAUDIBLE_DB = -95


def synthesise(tone: Tone, frames: int, rate_hz: int, *, seed: int = 0) -> NDArray[np.float32]:
    """Mono samples, whose mean square is 1 where the partials sum to 0 dB."""
    random = np.random.default_rng(seed)
    return _partials(tone, frames, rate_hz, random) + _noise(tone, frames, rate_hz, random)


def _partials(tone: Tone, frames: int, rate_hz: int, random: np.random.Generator) -> NDArray[np.float32]:
    ratios = partial_ratios(tone.partials_db.shape[1], tone.stiffness)
    ratios /= heard_ratio(ratios, to_power(tone.average_db(tone.partials_db)), tone.midi)
    highest_hz = tone.hz * ratios * np.exp2(tone.bend_cents.max() / 1200)
    kept = (highest_hz < 0.49 * rate_hz) & (tone.partials_db.max(axis=0) > _INAUDIBLE_DB)

    block = round(_BLOCK_SECONDS * rate_hz)
    edges = np.arange(frames // block + 2) * (block / rate_hz)
    amplitudes = resampled(np.sqrt(2 * to_power(tone.partials_db[:, kept])), tone.seconds, edges)
    amplitudes[0] = 0
    pitch_hz = tone.hz * np.exp2(np.interp(edges, tone.seconds, tone.bend_cents) / 1200)
    phases = random.uniform(0, 2 * np.pi, len(ratios))[kept]
    radians = 2 * np.pi * pitch_hz / rate_hz
    return _oscillators(np.ascontiguousarray(amplitudes), radians, ratios[kept], phases, block)[:frames]


def _noise(tone: Tone, frames: int, rate_hz: int, random: np.random.Generator) -> NDArray[np.float32]:
    stft = Stft(rate_hz, _NOISE_WINDOW_SECONDS, _NOISE_WINDOW_SECONDS / 3)
    white = stft.forward(random.standard_normal(frames, dtype=np.float32))
    # White noise of unit power has 2 / rate of it in each hertz.
    gains = np.sqrt(to_power(tone.noise_db) / BAND_WIDTHS_HZ * (rate_hz / 2))
    gains = resampled(gains, tone.seconds, np.arange(len(white)) * stft.hop_seconds)
    white *= resampled(gains.T.astype(np.float32), BANDS_HZ, stft.frequencies_hz).T
    return stft.inverse(white, frames)


@kernel(fastmath=True)
def _oscillators(
    amplitudes: NDArray[np.float64],
    radians_per_sample: NDArray[np.float64],
    ratios: NDArray[np.float64],
    phases: NDArray[np.float64],
    block: int,
) -> NDArray[np.float32]:
    """Each partial is a rotating phasor, which needs a sine and a cosine only once a block."""
    samples = np.empty((len(amplitudes) - 1) * block, dtype=np.float32)
    real, imaginary = np.cos(phases), np.sin(phases)
    for edge in range(len(amplitudes) - 1):
        radians = ratios * radians_per_sample[edge]
        cosine, sine = np.cos(radians), np.sin(radians)
        amplitude = amplitudes[edge]
        slope = (amplitudes[edge + 1] - amplitudes[edge]) / block
        for sample in range(block):
            total = 0.0
            for partial in range(len(ratios)):
                x, y = real[partial], imaginary[partial]
                total += (amplitude[partial] + sample * slope[partial]) * y
                real[partial] = x * cosine[partial] - y * sine[partial]
                imaginary[partial] = x * sine[partial] + y * cosine[partial]
            samples[edge * block + sample] = total
    return samples
