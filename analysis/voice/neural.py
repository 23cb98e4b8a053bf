"""Runs the shipped network, which `training/voice` makes and docs/model.md describes."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..pitch import PitchHint, PitchMap, allowed_bins
from ..runtime import MODELS, session, threads_for_one_sound
from .estimate import VoiceEstimate
from .mask import Mask
from .spectra import SPECTRUM_BINS, has_opposed_source, mid_and_side, voice_band_power

VERSION = "4"
MODEL_PATH = MODELS / "voice.onnx"

_FORBIDDEN_LOGIT = np.float32(-60)
# About -120 dB. The network sets its own level, and would hear a tune in rounding noise.
_SILENCE = 1e-6
# The side also holds a centred singer's reverb and doubles, so it must have far more singing to be the lead.
_OPPOSED_SINGING_RATIO = 2
_LEAST_OPPOSED_SINGING = 0.05
# Of the mix's power while it sings. Lower finds a quieter voice, and takes more wide guitars for one.
_LEAST_OPPOSED_VOICE = 0.06


class _Prediction(NamedTuple):
    """`masks` is (mid and side, frames, bins)."""

    salience: NDArray[np.float32]
    sung: NDArray[np.float32]
    masks: NDArray[np.float32]
    vowels: NDArray[np.float32]


def estimate_voice(sound: Sound, hints: Sequence[PitchHint]) -> VoiceEstimate:
    mid, side = mid_and_side(sound)
    pitch_bias = ~allowed_bins(hints, sound.start_seconds, len(mid)) * _FORBIDDEN_LOGIT
    lead = _predicted(mid, side, pitch_bias)
    mid_mask, side_mask = lead.masks
    # A file with a dead channel is heard as mono, and the side that it does have is all mid.
    mask, is_opposed = Mask(mid_mask, side_mask if side.any() else None), False
    if has_opposed_source(mid, side):
        in_side = _predicted(side, np.zeros_like(side), pitch_bias)
        sings_more = in_side.sung.mean() > _OPPOSED_SINGING_RATIO * lead.sung.mean() + _LEAST_OPPOSED_SINGING
        if sings_more and _is_prominent(in_side, mid, side):
            lead, mask, is_opposed = in_side, Mask(mid_mask, in_side.masks[0]), True
    pitch_map = PitchMap(lead.salience, lead.sung, sound.start_seconds)
    return VoiceEstimate(pitch_map, mask.applied, lead.vowels, is_opposed)


def _is_prominent(in_side: _Prediction, mid: NDArray[np.complex64], side: NDArray[np.complex64]) -> bool:
    """Heard alone, the side is levelled up, and the faintest thing in it can pass for a singer."""
    voice_power = voice_band_power(in_side.masks[0] * side).sum(axis=1)
    mix_power = (voice_band_power(mid) + voice_band_power(side)).sum(axis=1)
    return bool(in_side.sung @ voice_power > _LEAST_OPPOSED_VOICE * (in_side.sung @ mix_power))


def _predicted(
    mid: NDArray[np.complex64], side: NDArray[np.complex64], pitch_bias: NDArray[np.float32]
) -> _Prediction:
    mix = np.stack([part[:, :SPECTRUM_BINS] for part in (mid.real, mid.imag, side.real, side.imag)])
    inputs = {"mix": mix[None], "pitch_bias": pitch_bias[None]}
    pitch, presence, masks, vowels = (output[0] for output in _session().run(None, inputs))
    audible = np.abs(mid[:, :256]).max(axis=1) > _SILENCE
    sung, melody = presence.T * audible
    # A pitch's probability is spread over neighbouring bins; gathered, a sure one comes to about 1.
    salience = pitch.copy()
    salience[:, 1:] += 0.7 * pitch[:, :-1]
    salience[:, :-1] += 0.7 * pitch[:, 1:]
    salience *= np.maximum(np.maximum(sung, melody), 1e-6)[:, None]
    masks = np.concatenate([masks, masks[..., -1:]], axis=-1)
    return _Prediction(salience, sung, masks, vowels * sung[:, None])


@cache
def _session() -> Any:
    return session(MODEL_PATH, threads=threads_for_one_sound())
