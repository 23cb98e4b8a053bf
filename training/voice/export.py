"""Writes the ONNX file that the package ships."""

import tempfile
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from humseek.analysis.pitch import PITCH_BINS
from humseek.base.files import atomic_path

from ..dice import Dice
from ..onnx_file import write_onnx
from .examples import example, mix_and_vocals
from .features import features
from .material.scenes import any_scene
from .network import Network
from .quantisation import Feed, quantise
from .vowel_network import VowelNetwork

_CALIBRATION_MIXES = 64
# Of each input and output.
_FRAME_AXES = {"mix": 2, "pitch_bias": 1, "pitch": 1, "presence": 1, "mask": 2, "vowels": 1}


class _Shipped(nn.Module):
    def __init__(self, network: Network, vowels: VowelNetwork) -> None:
        super().__init__()
        self.network, self.vowels = network, vowels

    def forward(self, mix: Tensor, pitch_bias: Tensor) -> tuple[Tensor, ...]:
        heard = self.network(mix, pitch_bias)
        mask = heard.mask.sigmoid()
        vowels = self.vowels(self.vowels.band_power(features(mix), mask[:, 0])).softmax(-1)[..., :-1]
        return heard.pitch.softmax(-1), heard.presence.sigmoid(), mask, vowels


def export(network: Network, vowels: VowelNetwork, path: Path) -> None:
    feeds = [_feed(Dice(4, number)) for number in range(_CALIBRATION_MIXES)]
    axes = {name: {axis: "frames"} for name, axis in _FRAME_AXES.items()}
    inputs = {name: axes.pop(name) for name in feeds[0]}
    with tempfile.TemporaryDirectory() as folder, atomic_path(path) as partial:
        exact = Path(folder, "exact.onnx")
        write_onnx(
            _Shipped(network, vowels), tuple(map(torch.from_numpy, feeds[0].values())), exact, inputs, axes
        )
        quantise(exact, partial, feeds)


def _feed(dice: Dice) -> Feed:
    mix = mix_and_vocals(example(dice, any_scene(dice)).stems[None])[0].numpy()
    return {"mix": mix, "pitch_bias": np.zeros((1, mix.shape[2], PITCH_BINS), np.float32)}
