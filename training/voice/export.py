"""Writes the ONNX files that the package ships."""

import tempfile
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from humseek.base.files import atomic_path

from ..dice import Dice
from ..onnx_file import Axes, write_onnx
from .examples import example, mix_and_vocals
from .features import features
from .network import PITCH_BINS, Network
from .quantisation import Feed, quantise, quantise_attention
from .scenes import any_scene
from .stem_network import WINDOW_FRAMES, StemNetwork
from .vowel_network import VowelNetwork

_CALIBRATION_MIXES = 64


class _IndexAndVowels(nn.Module):
    def __init__(self, index: Network, vowels: VowelNetwork) -> None:
        super().__init__()
        self.index, self.vowels = index, vowels

    def forward(self, mix: Tensor, pitch_bias: Tensor) -> tuple[Tensor, ...]:
        outputs = self.index(mix, pitch_bias)
        mask = outputs.mask.sigmoid()
        vowels = self.vowels(self.vowels.band_power(features(mix), mask[:, 0])).softmax(-1)[..., :-1]
        return outputs.pitch.softmax(-1), outputs.presence.sigmoid(), mask, vowels


def export_index(index: Network, vowels: VowelNetwork, path: Path) -> None:
    inputs = {"mix": {2: "frames"}, "pitch_bias": {1: "frames"}}
    outputs = {
        "pitch": {1: "frames"},
        "presence": {1: "frames"},
        "mask": {2: "frames"},
        "vowels": {1: "frames"},
    }
    no_hints = np.zeros((1, WINDOW_FRAMES, PITCH_BINS), np.float32)
    _export(
        _IndexAndVowels(index, vowels),
        [feed | {"pitch_bias": no_hints} for feed in _mixes()],
        inputs,
        outputs,
        path,
    )


def export_stems(network: StemNetwork, path: Path) -> None:
    _export(network, _mixes(), {"mix": {}}, {"vocals": {}}, path)
    quantise_attention(path)


def _export(network: nn.Module, feeds: list[Feed], inputs: Axes, outputs: Axes, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, atomic_path(path) as partial:
        exact = Path(folder, "exact.onnx")
        write_onnx(network, tuple(map(torch.from_numpy, feeds[0].values())), exact, inputs, outputs)
        quantise(exact, partial, feeds)


def _mixes() -> list[Feed]:
    examples = (
        example(dice, any_scene(dice)) for dice in (Dice(4, number) for number in range(_CALIBRATION_MIXES))
    )
    return [{"mix": mix_and_vocals(each.stems[None])[0].numpy()} for each in examples]
