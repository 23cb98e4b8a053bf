"""Hears a few seconds of one voice, quickly."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...audio.sound import Sound
from ...base.machine import usable_cores
from .whisper import RATE_HZ, WINDOW_SECONDS, loaded

# The encoder takes a sixth of the time over 10 s that it takes over 30, and hears a line nearly as well.
_LEAST_PADDED_SECONDS = 10
_SILENCE_AFTER_SECONDS = 2
# Enough for quick singing. On a hum, Whisper writes "la" until it is stopped.
_TOKENS_PER_SECOND = 5
_SPARE_TOKENS = 8
# Of the peak. Whatever comes before the first sound this loud, or after the last, is left out.
_QUIET_SHARE = 0.05
_MARGIN_SAMPLES = RATE_HZ // 4
_SILENT_PEAK = 1e-4
# Whisper's small matrices gain little from more.
_MOST_THREADS = 4


def hear_phrase(model_folder: Path, sound: Sound, language_weights: Mapping[str, float]) -> str:
    """The words of its first half minute. A language's probability is multiplied by any weight given."""
    samples = sound.mono().resampled(RATE_HZ).samples[:, 0]
    peak = float(np.abs(samples).max(initial=0))
    if peak < _SILENT_PEAK:
        return ""
    loud = np.flatnonzero(np.abs(samples) > _QUIET_SHARE * peak)
    samples = samples[max(loud[0] - _MARGIN_SAMPLES, 0) : loud[-1] + _MARGIN_SAMPLES][
        : WINDOW_SECONDS * RATE_HZ
    ]
    seconds = math.ceil(len(samples) / RATE_HZ)
    padded_seconds = min(max(seconds + _SILENCE_AFTER_SECONDS, _LEAST_PADDED_SECONDS), WINDOW_SECONDS)
    whisper = loaded(model_folder, threads=min(usable_cores(), _MOST_THREADS))
    encoded = whisper.encode(samples * np.float32(0.5 / peak), padded_seconds=padded_seconds)
    probabilities = whisper.language_probabilities(encoded)
    language = max(probabilities, key=lambda code: probabilities[code] * language_weights.get(code, 1))
    decoded = whisper.decode(encoded, language, most_tokens=_SPARE_TOKENS + _TOKENS_PER_SECOND * seconds)
    return whisper.text(decoded, language)
