"""Works with vocals that our network did not separate: hears their pitch, and fits them to the mix's form."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..pitch import PitchHint, PitchMap
from . import neural
from .estimate import VoiceEstimate
from .mask import Mask
from .spectra import mid_and_side

# The network sets its own level, so in bare vocals it would hear a tune in what leaks into the rests.
# With some backing left in, it hears an instrument's melody there instead, as it does in a mix.
_BACKING_GAIN = np.float32(0.1)


def estimate_from(
    vocals: Sound, mix: Sound, hints: Sequence[PitchHint], read: Callable[[Sound], Sound]
) -> VoiceEstimate:
    """The pitch and the vowels of `vocals`, which have two channels at most. `read` becomes its `vocals`."""
    faint_backing = vocals.with_samples(_BACKING_GAIN * (mix.folded_down() - vocals).samples)
    heard = neural.estimate_voice(vocals + faint_backing, hints)
    # The stem says whether a melody is sung or played.
    voice_share = _share(_power(vocals).sum(axis=1), _power(faint_backing).sum(axis=1))
    pitch_map = PitchMap(heard.pitch_map.salience, heard.pitch_map.sung * voice_share, mix.start_seconds)
    return VoiceEstimate(pitch_map, read, heard.vowels * voice_share[:, None], heard.is_opposed)


def in_form_of(vocals: Sound, mix: Sound) -> Sound:
    """With the mix's rate, channels and exact length. Surround is masked by the vocals' share of it."""
    front = mix.folded_down()
    samples = with_channels(vocals.resampled(mix.rate_hz), front.channels).samples[: mix.frames]
    vocals = front.with_samples(np.pad(samples, ((0, mix.frames - len(samples)), (0, 0))))
    return Mask(_share(_power(vocals), _power(front - vocals))).applied(mix) if mix.channels > 2 else vocals


def with_channels(sound: Sound, channels: int) -> Sound:
    """Mono as stereo, or stereo as mono."""
    if sound.channels == channels:
        return sound
    return sound.with_samples(np.repeat(sound.samples.mean(axis=1, keepdims=True), channels, axis=1))


def _power(sound: Sound) -> NDArray[np.float32]:
    return np.square(np.abs(mid_and_side(sound))).sum(axis=0)


def _share(part: NDArray[np.float32], rest: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.divide(part, part + rest + 1e-20, dtype=np.float32)
