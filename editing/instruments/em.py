"""Fits the harmonic plus inharmonic model to one note by EM (the paper's equations 1 to 3).

The power spectrogram is a Gaussian peak for each partial, plus noise that is smooth across frequency.
The E-step shares each bin between the nearest partial and the noise. The M-step reads off the partials'
envelopes, the noise bands, the pitch line and, beyond the paper, the stiffness.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import median_filter, minimum_filter1d, uniform_filter1d

from ...audio.units import hz_to_midi
from ...base.cancellation import check_cancelled
from .single_note import SingleNote
from .tone import (
    BAND_WIDTHS_HZ,
    BANDS_HZ,
    FLOOR_DB,
    RATE_HZ,
    Tone,
    frame_seconds,
    heard_ratio,
    partial_count,
    partial_ratios,
    to_db,
)

LONGEST_SECONDS = 6.0
# More settles the partials further, and takes longer in proportion.
_ITERATIONS = 6
# The Gaussian window's deviation. At this many periods, neighbouring partials meet 60 dB down.
_WINDOW_PERIODS = 1.2
_SHORTEST_WINDOW_SECONDS = 0.004
_TINY = 1e-18


@dataclass(frozen=True, eq=False)
class _Spectrogram:
    """`power` (frames, bins) sums to the mean square of each frame."""

    power: NDArray[np.float64]
    seconds: NDArray[np.float64]
    bin_hz: float
    window_seconds: float

    @property
    def hz(self) -> NDArray[np.float64]:
        return np.arange(self.power.shape[1]) * self.bin_hz


def fit_tone(note: SingleNote) -> Tone:
    spectrogram = _spectrogram(note)
    count, stiffness = partial_count(note.hz, note.stiffness), note.stiffness
    line_hz = _first_pitch_line(spectrogram, note.hz, partial_ratios(count, stiffness))
    bands = np.array([np.interp(spectrogram.hz, BANDS_HZ, row) for row in np.eye(len(BANDS_HZ))])
    bands_size = bands.sum(axis=1) + _TINY
    power = spectrogram.power
    valleys = minimum_filter1d(uniform_filter1d(power, 3), round(note.hz / spectrogram.bin_hz) + 1)
    noise = 2 * np.abs(valleys) @ bands.T / bands_size + _TINY
    partials = np.zeros(0)

    for _ in range(_ITERATIONS):
        check_cancelled()
        ratios = partial_ratios(count, stiffness)
        owner, offset_hz, peaks = _peaks(spectrogram, line_hz, ratios)
        if not partials.size:
            partials = _per_partial(power * (peaks > 0.01 * peaks.max()), owner, count)
        harmonic = partials.ravel()[owner] * peaks
        misfit = power / (harmonic + noise @ bands + _TINY)
        harmonic *= misfit

        noise *= misfit @ bands.T / bands_size
        partials = _per_partial(harmonic, owner, count)
        offsets_hz = _per_partial(harmonic * offset_hz, owner, count) / (partials + _TINY)
        line_hz, stiffness = _retuned(line_hz, stiffness, offsets_hz, partials)

    return _as_tone(note, spectrogram.seconds, line_hz, stiffness, partials, noise / spectrogram.bin_hz)


def _spectrogram(note: SingleNote) -> _Spectrogram:
    deviation = max(_WINDOW_PERIODS / note.hz, _SHORTEST_WINDOW_SECONDS)
    half = round(4.5 * deviation * RATE_HZ)
    window = np.exp(-0.5 * (np.arange(-half, half + 1) / (deviation * RATE_HZ)) ** 2)
    size = 2 * int(scipy.fft.next_fast_len(half + 1, real=True) or 1)
    seconds = frame_seconds(min(len(note.samples) / RATE_HZ, LONGEST_SECONDS))
    frames = sliding_window_view(np.pad(note.samples, half), len(window))[(seconds * RATE_HZ).astype(int)]
    spectra = np.asarray(scipy.fft.rfft(frames * window, size))
    power = np.abs(spectra) ** 2 * (2 / size / np.sum(window**2))
    return _Spectrogram(power, seconds, RATE_HZ / size, deviation)


def _first_pitch_line(
    spectrogram: _Spectrogram, hz: float, ratios: NDArray[np.float64]
) -> NDArray[np.float64]:
    choices_hz = hz * np.exp2(np.arange(-100, 101, 5) / 1200)
    places_hz = choices_hz[:, None] * ratios[:12]
    cover = np.array([np.interp(places_hz, spectrogram.hz, row) for row in spectrogram.power**0.25])
    return median_filter(choices_hz[cover.sum(axis=2).argmax(axis=1)], 5, mode="mirror")


def _peaks(
    spectrogram: _Spectrogram, line_hz: NDArray[np.float64], ratios: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
    """For each bin: its nearest partial (as a flat index), the distance to it, and its peak's height."""
    nearest = np.searchsorted((ratios[1:] + ratios[:-1]) / 2, spectrogram.hz / line_hz[:, None])
    owner = nearest + len(ratios) * np.arange(len(line_hz))[:, None]
    offset_hz = spectrogram.hz - np.outer(line_hz, ratios).ravel()[owner]
    # The window sets a peak's width, and a moving pitch widens it.
    sweep_hz = np.outer(np.gradient(line_hz, spectrogram.seconds), ratios) * spectrogram.window_seconds
    variance = (1.1 / (2 * np.pi * spectrogram.window_seconds)) ** 2 / 2 + sweep_hz**2 / 2
    variance = np.minimum(variance, (line_hz[:, None] / 5) ** 2).ravel()
    height = spectrogram.bin_hz / np.sqrt(2 * np.pi * variance)
    return owner, offset_hz, height[owner] * np.exp(np.maximum(-0.5 * offset_hz**2 / variance[owner], -60))


def _per_partial(values: NDArray[np.float64], owner: NDArray[np.intp], count: int) -> NDArray[np.float64]:
    sums = np.bincount(owner.ravel(), values.ravel(), len(values) * count)
    return sums.reshape(-1, count).astype(np.float64)


def _retuned(
    line_hz: NDArray[np.float64],
    stiffness: float,
    offsets_hz: NDArray[np.float64],
    partials: NDArray[np.float64],
) -> tuple[NDArray[np.float64], float]:
    """The pitch line and stiffness moved by least squares towards where the partials' power lies."""
    ratios = partial_ratios(partials.shape[1], stiffness)
    # By amplitude and not by power, or the strongest partial would speak for all.
    weights = np.sqrt(partials) + _TINY
    step_hz = (weights * offsets_hz) @ ratios / (weights @ ratios**2)
    if stiffness and len(ratios) > 2:
        slope = np.outer(line_hz, partial_ratios(len(ratios), stiffness * 1.01) - ratios) / 0.01
        slope -= np.outer((weights * slope) @ ratios / (weights @ ratios**2), ratios)
        growth = np.sum(weights * slope * offsets_hz) / np.sum(weights * slope**2)
        stiffness *= 1 + float(np.clip(growth, -0.1, 0.1))
    return line_hz + step_hz, stiffness


def _as_tone(
    note: SingleNote,
    seconds: NDArray[np.float64],
    line_hz: NDArray[np.float64],
    stiffness: float,
    partials: NDArray[np.float64],
    noise_per_hz: NDArray[np.float64],
) -> Tone:
    noise = noise_per_hz * BAND_WIDTHS_HZ
    # The window blurs the attack, so its level is taken again from the waveform, a period at a time.
    period = round(RATE_HZ / note.hz * np.ceil(0.003 * note.hz))
    sharp = uniform_filter1d(np.square(note.samples, dtype=np.float64), period, mode="constant")
    sharpening = np.abs(sharp[(seconds * RATE_HZ).astype(int)]) / (partials.sum(axis=1) + noise.sum(axis=1))
    gain = np.minimum(sharpening, 2)[:, None] ** np.interp(seconds, [0.05, 0.12], [1, 0])[:, None]

    weights = np.gradient(seconds) * partials.sum(axis=1)
    pitch = hz_to_midi(line_hz)
    centre = float(np.average(pitch, weights=weights))
    ratios = partial_ratios(partials.shape[1], stiffness)
    stretch = heard_ratio(ratios, np.gradient(seconds) @ partials, centre)
    # Where the note is lost in noise or all but gone, the pitch line is only chance.
    power = partials.sum(axis=1)
    trust = power / (power + noise.sum(axis=1) + 1e-3 * power.max())
    gain /= weights.sum() / seconds[-1]
    return Tone(
        midi=float(centre + 12 * np.log2(stretch)),
        stiffness=stiffness,
        seconds=seconds,
        bend_cents=100 * (pitch - centre) * trust,
        partials_db=np.maximum(to_db(partials * gain), FLOOR_DB),
        noise_db=np.maximum(to_db(noise * gain), FLOOR_DB),
    )
