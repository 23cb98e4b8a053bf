"""`--method demucs`: Demucs separates, and our network hears the pitch and the vowels in its vocals."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ...base import lazy
from ...base.cancellation import check_cancelled
from ...base.worker import Worker, report_progress
from ..pitch import PitchHint, PitchMap
from . import neural
from .demucs_models import VOCALS, running_model
from .estimate import VoiceEstimate
from .mask import Mask
from .spectra import mid_and_side

# The network sets its own level, so in bare vocals it would hear a tune in what leaks into the rests.
# With some backing left in, it hears an instrument's melody there instead, as it does in a mix.
_BACKING_GAIN = np.float32(0.1)

# PyTorch is loaded only there, and keeps its model from one block to the next.
_worker = Worker("Demucs")


def require_model(model: str) -> None:
    """In a process that then ends, since the songs may be for other workers."""
    with closing(Worker("Demucs")) as worker:
        worker.run(partial(_load, model), _follow)


def estimate_voice(sound: Sound, hints: Sequence[PitchHint], *, model: str) -> VoiceEstimate:
    """`hints` steer the pitch alone, since Demucs takes none."""
    mix = sound.folded_down()
    vocals = _worker.run(partial(_separated, mix, model), _follow)
    faint_backing = mix.with_samples(_BACKING_GAIN * (mix - vocals).samples)
    heard = neural.estimate_voice(vocals + faint_backing, hints)

    # Whether it is a voice or an instrument is for Demucs to say.
    voice_power, backing_power = _power(vocals), _power(faint_backing)
    voice_share = _share(voice_power.sum(axis=1), backing_power.sum(axis=1))
    pitch_map = PitchMap(heard.pitch_map.salience, heard.pitch_map.sung * voice_share, sound.start_seconds)

    mask = Mask(_share(voice_power, backing_power / _BACKING_GAIN**2))
    vowels = heard.vowels * voice_share[:, None]
    return VoiceEstimate(pitch_map, partial(_in_form_of, vocals, mask), vowels, heard.is_opposed)


def _follow(seconds: float) -> None:
    """If this process is itself a worker, its parent is told that the job has not hung."""
    check_cancelled()
    report_progress(seconds)


def _load(model: str) -> None:
    running_model(model)


def _separated(mix: Sound, model_name: str) -> Sound:
    """The vocals of one or two channels, as Demucs's own command finds them without its random shift."""
    model, device = running_model(model_name)
    resampled = mix.resampled(model.samplerate)
    samples = _with_channels(resampled.samples, model.audio_channels)
    # Demucs's command measures the mono mix, which is silent when one channel is wired backwards.
    spread = float(samples.std()) if len(samples) else 0.0
    if not spread:
        return mix.with_samples(np.zeros_like(mix.samples))
    levelled = lazy.torch.from_numpy((samples - samples.mean()) / spread).T[None]
    sources = lazy.demucs.apply.apply_model(
        model, levelled, shifts=0, device=device, callback=lambda _: report_progress(mix.start_seconds)
    )
    vocals = sources[0, model.sources.index(VOCALS)].T.numpy() * spread
    return _matched(resampled.with_samples(vocals), mix)


def _in_form_of(vocals: Sound, mask: Mask, mix: Sound) -> Sound:
    """Demucs knows no surround, so there each channel is masked by what it found in the stereo."""
    if mix.channels > 2:
        return mask.applied(mix)
    return _matched(vocals.mono() if mix.channels == 1 else vocals, mix)


def _matched(sound: Sound, other: Sound) -> Sound:
    """With the other's rate, channels and exact length."""
    samples = _with_channels(sound.resampled(other.rate_hz).samples, other.channels)[: other.frames]
    return other.with_samples(np.pad(samples, ((0, other.frames - len(samples)), (0, 0))))


def _with_channels(samples: NDArray[np.float32], channels: int) -> NDArray[np.float32]:
    if samples.shape[1] == channels:
        return samples
    return np.repeat(samples.mean(axis=1, keepdims=True), channels, axis=1)


def _power(sound: Sound) -> NDArray[np.float32]:
    return np.square(np.abs(mid_and_side(sound))).sum(axis=0)


def _share(part: NDArray[np.float32], rest: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.divide(part, part + rest + 1e-20, dtype=np.float32)
