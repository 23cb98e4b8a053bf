"""Runs the stem network. It is several times slower than the one that indexes, and leaves a cleaner voice."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..runtime import MODELS, session, threads_for_one_sound
from .mask import Mask
from .spectra import RATE_HZ, STFT, mid_and_side

VERSION = "1"
MODEL_PATH = MODELS / "stems.onnx"
WINDOW_FRAMES = 256

_LEAST_OVERLAP_FRAMES = 50


def vocals(mix: Sound) -> Sound:
    """At the mix's rate and with its channels. The network hears up to 8 kHz, and a mask does the rest."""
    spectra = mid_and_side(mix)
    heard = _in_windows(spectra)
    shares = ((heard * spectra.conj()).real / (np.square(np.abs(spectra)) + 1e-20)).clip(0, 1)
    masked = Mask(shares[0], shares[1] if spectra[1].any() else None).applied(mix)
    if mix.channels > 2:
        return masked
    # A mask can neither turn a phase nor cancel one channel with the other, so what it misses is added.
    front, rough = mix.front().samples, masked.resampled(RATE_HZ)
    mid, side = (STFT.inverse(spectrum, rough.frames) for spectrum in heard)
    # This is -1 for a channel that analysis turned over, and 0 for a dead one.
    polarity = np.rint((mix.samples * front).sum(axis=0) / (np.square(front).sum(axis=0) + 1e-20))
    exact = rough.with_samples(np.stack([mid + side, mid - side], axis=1)[:, : mix.channels] * polarity)
    missed = (exact - rough).resampled(mix.rate_hz).samples[: mix.frames]
    masked.samples[: len(missed)] += missed
    return masked


def _in_windows(spectra: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """The network was trained on windows of one length. They are spread evenly, and faded into each other."""
    frames, bins = spectra.shape[1], spectra.shape[2] - 1
    parts = np.stack([spectra.real, spectra.imag], axis=1).reshape(4, frames, -1)[..., :bins]
    parts = np.pad(parts, ((0, 0), (0, max(WINDOW_FRAMES - frames, 0)), (0, 0)))
    spare = parts.shape[1] - WINDOW_FRAMES
    hops = -(-spare // (WINDOW_FRAMES - _LEAST_OVERLAP_FRAMES))
    fade = np.square(np.hanning(WINDOW_FRAMES + 2)[1:-1, None]).astype(np.float32)
    total, weight = np.zeros_like(parts), np.zeros((parts.shape[1], 1), np.float32)
    for first in np.linspace(0, spare, hops + 1).astype(int):
        window = slice(first, first + WINDOW_FRAMES)
        total[:, window] += fade * _session().run(None, {"mix": parts[None, :, window]})[0][0]
        weight[window] += fade
    heard = np.pad((total / weight)[:, :frames], ((0, 0), (0, 0), (0, 1)))
    return (heard[0::2] + 1j * heard[1::2]).astype(np.complex64)


@cache
def _session() -> Any:
    return session(MODEL_PATH, threads=threads_for_one_sound())
