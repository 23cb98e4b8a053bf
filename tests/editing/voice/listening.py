"""Measurements that owe nothing to the code under test."""

import numpy as np
from scipy.signal import resample_poly


def midi_at(sound, seconds, *, window_seconds=0.025):
    """By the normalised difference function, for pitches from 100 to 700 Hz."""
    half = window_seconds / 2
    samples = resample_poly(
        sound.crop(seconds - half - 0.004, seconds + half + 0.01).samples.mean(axis=1), 4, 1
    )
    rate = 4 * sound.rate_hz
    length, lags = round(window_seconds * rate), np.arange(rate // 700, rate // 100)
    products = np.correlate(samples, samples[:length])[lags]
    energy = np.cumsum(np.append(0, samples.astype(float) ** 2))
    difference = 1 - 2 * products / (energy[length] + energy[lags + length] - energy[lags])
    first = np.flatnonzero(difference < difference.min() + 0.05)[0]
    best = first + difference[first : first + len(lags) // 12].argmin()
    return 69 + 12 * np.log2(rate / lags[best] / 440)


def midi_over(sound, start, end):
    return np.array([midi_at(sound, seconds) for seconds in np.arange(start, end, 0.01)])


def median_midi(sound, start, end):
    return float(np.median(midi_over(sound, start, end)))


def level_db(sound, start, end):
    return 10 * np.log10(np.mean(np.square(sound.crop(start, end).samples)) + 1e-20)


def band_db(sound, start, end, low_hz, high_hz):
    samples = sound.crop(start, end).samples.mean(axis=1)
    hz = np.fft.rfftfreq(len(samples), 1 / sound.rate_hz)
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    return 10 * np.log10(power[(hz >= low_hz) & (hz < high_hz)].sum())


def changed_seconds(before, after):
    """The times of the first and last samples that differ."""
    frames = np.flatnonzero((before.samples != after.samples).any(axis=1))
    return (before.first_frame + frames[[0, -1]]) / before.rate_hz
