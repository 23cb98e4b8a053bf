"""Masters a scene, and turns it into what the network sees and should answer."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from humseek.analysis.features import SPECTRUM_BINS, features
from humseek.analysis.spectra import STFT

from ..dice import Dice
from .effects import compressor_gain
from .scenes import Scene
from .take import TAPE_FRAMES, Signal

# The windows of the outermost frames reach past the signal.
_KEPT = slice(2, TAPE_FRAMES - 2)


class Example(NamedTuple):
    """The three powers are (mid and side, frames, bins), as shares of the mix's mean.

    `shared_power` is the part of the vocals that is in phase with the mix, and so all that a mask can find.
    """

    features: Tensor
    mix_power: Tensor
    vocal_power: Tensor
    shared_power: Tensor
    stem_trust: Tensor
    midi: Tensor
    is_sung: Tensor
    is_known: Tensor
    is_melody_known: Tensor


def example(dice: Dice, scene: Scene) -> Example:
    signals = np.stack([scene.lead + scene.backing, scene.lead * scene.is_voice])
    if dice.chance(scene.mastered_chance):
        signals *= compressor_gain(dice, signals[0], seconds=dice.ratio(0.005, 0.1))
    is_mono = dice.chance(scene.mono_chance)
    spectra = np.stack([_mid_and_side(signal, is_mono=is_mono) for signal in signals])
    if dice.chance(scene.telephone_chance):
        spectra[..., STFT.frequencies_hz[:SPECTRUM_BINS] > dice.uniform(3400, 5500)] *= 1e-3
    mix, vocals = spectra
    mix_power = np.square(np.abs(mix))
    scale = 1 / (mix_power.mean() + np.float32(1e-20))
    midi, is_known = scene.labels.midi[_KEPT], scene.labels.is_known[_KEPT]
    has_lead = ~np.isnan(midi)
    fields = (
        features(*mix),
        scale * mix_power,
        scale * np.square(np.abs(vocals)),
        scale * (vocals * mix.conj()).real,
        np.float32(scene.stem_trust),
        midi.astype(np.float32),
        has_lead & scene.is_voice,
        is_known,
        is_known & (has_lead | (not scene.may_hide_melody)),
    )
    return Example(*map(torch.as_tensor, fields))


def batch_of(examples: Iterable[Example]) -> Example:
    return Example(*map(torch.stack, zip(*examples, strict=True)))


def _mid_and_side(signal: Signal, *, is_mono: bool) -> NDArray[np.complex64]:
    left, right = signal
    mid = STFT.forward((left + right) / 2)
    side = np.zeros_like(mid) if is_mono else STFT.forward((left - right) / 2)
    return np.stack([mid, side])[:, _KEPT, :SPECTRUM_BINS]
