"""Joins the two networks into the one ONNX file that the package ships."""

import tempfile
from pathlib import Path

import torch
from torch import Tensor, nn

from humseek.analysis.features import FEATURES, SPECTRUM_BINS
from humseek.analysis.pitch import PITCH_BINS
from humseek.audio.files import atomic_path

from ..onnx_file import write_onnx
from .network import Network
from .quantisation import quantise
from .vowel_network import VowelNetwork

_INPUTS = {"features": {2: "frames"}, "pitch_bias": {1: "frames"}}
_OUTPUTS = {name: {1: "frames"} for name in ("pitch", "presence")} | {
    "mask": {2: "frames"},
    "vowels": {1: "frames"},
}


class _Model(nn.Module):
    def __init__(self, separator: Network, vowels: VowelNetwork) -> None:
        super().__init__()
        self.separator, self.vowels = separator, vowels

    def forward(self, features: Tensor, pitch_bias: Tensor) -> tuple[Tensor, ...]:
        outputs = self.separator(features, pitch_bias)
        mask = outputs.mask.sigmoid()
        vowels = self.vowels(self.vowels.band_power(features, mask[:, 0])).softmax(-1)[..., :-1]
        return outputs.pitch.softmax(-1), outputs.presence.sigmoid(), mask, vowels


def export(separator: Network, vowels: VowelNetwork, path: Path) -> None:
    example = torch.zeros(1, FEATURES, 50, SPECTRUM_BINS), torch.zeros(1, 50, PITCH_BINS)
    with tempfile.TemporaryDirectory() as folder, atomic_path(path) as partial:
        exact = Path(folder, "exact.onnx")
        write_onnx(_Model(separator, vowels), example, exact, _INPUTS, _OUTPUTS)
        quantise(exact, partial)
