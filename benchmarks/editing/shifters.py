"""Other ways to shift a mono voice, which the editing benchmark compares with humseek's."""

import numpy as np
import parselmouth
import pyworld
from parselmouth.praat import call

from humseek.analysis.pitch import PitchLine
from humseek.audio.sound import Sound
from humseek.audio.spectrogram import Stft
from humseek.audio.units import midi_to_hz


def world(voice: Sound, line: PitchLine, cents: float) -> Sound:
    """The WORLD vocoder, on humseek's pitch line."""
    samples, seconds = voice.samples[:, 0].astype(np.float64), line.seconds
    hz = np.nan_to_num(midi_to_hz(line.midi))
    envelope = pyworld.cheaptrick(samples, hz, seconds, voice.rate_hz)
    aperiodicity = pyworld.d4c(samples, hz, seconds, voice.rate_hz)
    hz *= 2 ** (cents / 1200)
    return _like(
        voice, pyworld.synthesize(hz, envelope, aperiodicity, voice.rate_hz, line.hop_seconds * 1000)
    )


def psola(voice: Sound, line: PitchLine, cents: float) -> Sound:
    """Praat's overlap-add, on its own pitch marks."""
    sound = parselmouth.Sound(voice.samples[:, 0].astype(np.float64), voice.rate_hz)
    manipulation = call(sound, "To Manipulation", 0.01, 75, 900)
    tier = call(manipulation, "Extract pitch tier")
    call(tier, "Multiply frequencies", sound.xmin, sound.xmax, 2 ** (cents / 1200))
    call([tier, manipulation], "Replace pitch tier")
    return _like(voice, call(manipulation, "Get resynthesis (overlap-add)").values[0])


def papers(voice: Sound, line: PitchLine, cents: float) -> Sound:
    """Ikemiya's equation 7 on a linear frequency axis, as Ohishi has it, then Griffin and Lim's iteration."""
    stft, ratio = Stft(voice.rate_hz, 0.048, 0.008), 2 ** (cents / 1200)
    spectrum, hz = stft.forward(voice.samples[:, 0]), stft.frequencies_hz
    magnitude = np.abs(spectrum)
    pitches_hz = midi_to_hz(np.interp(np.arange(len(spectrum)) * stft.hop_seconds, line.seconds, line.midi))
    for frame, pitch_hz in zip(magnitude, pitches_hz, strict=True):
        if np.isfinite(pitch_hz):
            peaks_hz = np.arange(pitch_hz, hz[-1], pitch_hz)
            envelope = np.exp(np.interp(hz, peaks_hz, np.log(np.interp(peaks_hz, hz, frame) + 1e-7)))
            shifted = np.interp(hz / ratio, hz, frame / envelope, right=0) * envelope
            frame[:] = shifted * np.linalg.norm(frame) / (np.linalg.norm(shifted) + 1e-12)
    for _ in range(20):
        samples = stft.inverse(spectrum * (magnitude / (np.abs(spectrum) + 1e-12)), voice.frames)
        spectrum = stft.forward(samples)
    return voice.with_samples(samples)


def _like(voice: Sound, samples: np.ndarray) -> Sound:
    return voice.with_samples(np.pad(samples, (0, max(voice.frames - len(samples), 0)))[: voice.frames])


PEERS = {"WORLD": world, "Praat PSOLA": psola, "the papers' method": papers}
