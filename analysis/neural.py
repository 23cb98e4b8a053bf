"""Runs the shipped network, which `training/voice` makes and docs/model.md describes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ..audio.sound import Sound
from .estimate import VoiceEstimate
from .features import features
from .mask import Mask
from .pitch import PitchHint, PitchMap, allowed_bins
from .runtime import MODELS, session, threads_for_one_sound
from .spectra import mid_and_side

VERSION = "1"
MODEL_PATH = MODELS / "voice.onnx"

_FORBIDDEN_LOGIT = np.float32(-60)
# About -120 dB. The network sets its own level, and would hear a tune in rounding noise.
_SILENCE = 1e-6


def estimate_voice(sound: Sound, hints: Sequence[PitchHint]) -> VoiceEstimate:
    mid, side = mid_and_side(sound)
    allowed = allowed_bins(hints, sound.start_seconds, len(mid))
    inputs = {"features": features(mid, side)[None, :3], "pitch_bias": (~allowed * _FORBIDDEN_LOGIT)[None]}
    pitch, presence, mask, vowels = (output[0] for output in _session().run(None, inputs))
    audible = np.abs(mid[:, :256]).max(axis=1) > _SILENCE
    sung, melody = presence.T * audible
    # A pitch's chance is spread over neighbouring bins; gathered, a sure one comes to about 1.
    salience = pitch.copy()
    salience[:, 1:] += 0.7 * pitch[:, :-1]
    salience[:, :-1] += 0.7 * pitch[:, 1:]
    salience *= np.maximum(np.maximum(sung, melody), 1e-6)[:, None]
    mask = np.concatenate([mask, mask[:, -1:]], axis=1)
    return VoiceEstimate(
        PitchMap(salience, sung, sound.start_seconds), Mask(mask).applied, vowels * sung[:, None]
    )


@cache
def _session() -> Any:
    return session(MODEL_PATH, threads=threads_for_one_sound())
