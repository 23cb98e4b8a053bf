"""Songs with real words, which eSpeak chants on one pitch."""

import ctypes
from functools import cache

import espeakng_loader
import numpy as np

from humseek.audio import synth
from humseek.audio.sound import Sound

RATE_HZ = 16_000
LINE_SECONDS = 5

_SYNCHRONOUS = 2
_WORDS_PER_MINUTE, _PITCH, _PITCH_RANGE = 1, 3, 4
_OnSamples = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.c_void_p)


@cache
def _espeak():
    espeak = ctypes.CDLL(espeakng_loader.get_library_path())
    rate_hz = espeak.espeak_Initialize(_SYNCHRONOUS, 0, espeakng_loader.get_data_path().encode(), 0)
    espeak.espeak_SetVoiceByName(b"en-us")
    return espeak, rate_hz


@cache
def chanted(text, pitch=70):
    espeak, rate_hz = _espeak()
    samples = []

    @_OnSamples
    def gather(chunk, count, events):
        samples.extend(chunk[:count] if count else ())
        return 0

    espeak.espeak_SetSynthCallback(gather)
    for parameter, value in ((_WORDS_PER_MINUTE, 125), (_PITCH, pitch), (_PITCH_RANGE, 0)):
        espeak.espeak_SetParameter(parameter, value, 0)
    espeak.espeak_Synth(text.encode(), ctypes.c_size_t(len(text) + 1), 0, 0, 0, 0, None, None)
    return Sound.of(np.array(samples) / 65536, rate_hz).resampled(RATE_HZ)


def band(seconds):
    notes = synth.melody(f"C3:{seconds}", beats_per_minute=60)
    sound = synth.accompany(notes, rate_hz=RATE_HZ).mono()
    return sound.with_samples(0.05 * sound.samples)


def song_of(lines):
    """Line n, from 0, begins at 1 + n * `LINE_SECONDS`."""
    mix = band(1 + len(lines) * LINE_SECONDS)
    for number, line in enumerate(lines):
        voice = chanted(line).samples
        mix.samples[(1 + number * LINE_SECONDS) * RATE_HZ :][: len(voice)] += voice
    return mix
