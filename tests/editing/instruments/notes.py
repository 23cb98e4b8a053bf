"""Recordings of made-up instruments whose truth is known, and plain ways to measure a note."""

import io

import numpy as np
import soundfile

RATE = 44_100


def hz_of(midi):
    return 440 * 2 ** ((midi - 69) / 12)


def _note(midi, seconds, envelope_of, stiffness=0.0, vibrato_cents=0.0):
    time = np.arange(round(seconds * RATE)) / RATE
    cycles = np.cumsum(hz_of(midi + vibrato_cents / 100 * np.sin(2 * np.pi * 5.5 * time))) / RATE
    ratios = [n * np.sqrt((1 + stiffness * n**2) / (1 + stiffness)) for n in range(1, 25)]
    partials = [
        envelope_of(n, ratio * hz_of(midi), time) * np.sin(2 * np.pi * ratio * cycles + n**2)
        for n, ratio in enumerate(ratios, 1)
        if ratio * hz_of(midi) < 15_000
    ]
    hiss = 1e-4 * np.random.default_rng(0).standard_normal(len(time))
    return (0.1 * np.sum(partials, axis=0) + hiss) * np.minimum((seconds - time) / 0.05, 1)


def horn_strength(hz):
    """A formant at 1.2 kHz, which stays there whatever the pitch."""
    return 0.05 + np.exp(-0.5 * (np.log2(hz / 1200) / 0.6) ** 2)


def horn(midi, seconds=1.0, vibrato_cents=0.0):
    return _note(
        midi, seconds, lambda n, hz, time: horn_strength(hz) * np.minimum(time / 0.04, 1), 0, vibrato_cents
    )


def string(midi, seconds=1.5, stiffness=4e-4):
    """The first partial falls 13 dB a second, and the others faster."""
    return _note(midi, seconds, lambda n, hz, time: np.exp(-time * (1.2 + 0.3 * n)) / n, stiffness)


def upload(samples, name="note.wav", rate=RATE, **options):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, **{"format": "WAV", **options})
    file.name = name
    return file


def peak_near(samples, hz, rate=RATE, within=0.03):
    """The frequency and level in decibels of the highest peak there."""
    samples = np.ravel(samples)
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 1 << 18)) / len(samples)
    frequencies = np.fft.rfftfreq(1 << 18, 1 / rate)
    best = np.argmax(spectrum * (np.abs(frequencies / hz - 1) < within))
    return frequencies[best], 20 * np.log10(spectrum[best])


def cents_off(samples, midi, rate=RATE):
    return 1200 * np.log2(peak_near(samples, hz_of(midi), rate, 0.2)[0] / hz_of(midi))


def level_db(sound, start, end):
    return 20 * np.log10(sound.crop(start, end).samples.std() + 1e-12)
