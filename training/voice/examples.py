"""Masters a scene, and turns it into what the network hears and should answer."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..dice import Dice
from .features import mid_and_side, spectra_of
from .material.effects import compressor_gain, low_passed
from .material.scenes import Scene
from .material.take import TAPE_FRAMES

# The windows of the outermost frames reach past the signal.
_KEPT = slice(2, TAPE_FRAMES - 2)
_REBALANCE_DB = 1.5


class Example(NamedTuple):
    """`stems` is (the vocals and the rest, mid and side, samples). Their sum has an RMS of 1."""

    stems: Tensor
    stem_trust: Tensor
    midi: Tensor
    is_sung: Tensor
    is_known: Tensor
    is_melody_known: Tensor


def example(dice: Dice, scene: Scene) -> Example:
    vocals, mix = scene.lead * scene.is_voice, scene.lead + scene.backing
    stems = np.stack([mid_and_side(vocals), mid_and_side(mix - vocals)])
    if dice.chance(scene.mastered_chance):
        stems *= compressor_gain(dice, mix, seconds=dice.ratio(0.005, 0.1))
    if dice.chance(scene.mono_chance):
        stems[:, 1] = 0
    if dice.chance(scene.telephone_chance):
        stems = low_passed(stems, dice.uniform(3400, 5500))
    midi, is_known = scene.labels.midi[_KEPT], scene.labels.is_known[_KEPT]
    has_lead = ~np.isnan(midi)
    fields = (
        (stems / (stems.sum(axis=0).std() + 1e-9)).astype(np.float16),
        np.float32(scene.stem_trust),
        midi.astype(np.float32),
        has_lead & scene.is_voice,
        is_known,
        is_known & (has_lead | (not scene.may_hide_melody)),
    )
    return Example(*map(torch.as_tensor, fields))


def mix_and_vocals(stems: Tensor) -> tuple[Tensor, Tensor]:
    """The spectra of a batch. An example comes up several times, so its balance and its sides are varied."""
    dice = torch.rand(2, len(stems), 2, 1, 1, device=stems.device) * 2 - 1
    gains, sides = 10 ** (dice[0] * _REBALANCE_DB / 20), dice[1, :, :1].sign()
    varied = stems.float() * gains * torch.cat([torch.ones_like(sides), sides], 2)
    vocals, rest = (spectra_of(stem)[:, :, _KEPT] for stem in varied.unbind(1))
    return vocals + rest, vocals
