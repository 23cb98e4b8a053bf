"""Trains and exports the leakage network. Try it again whenever the voice network changes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from humseek.editing.voice.leakage import MODEL_PATH

from ..dice import Dice
from ..onnx_file import write_onnx
from ..optimiser import Optimiser
from .material import Batch, Reading, batch, readings
from .network import LeakageNetwork

SCENES, STEPS = 2000, 8000

_BATCH_SIZE = 6
_REPORT_STEPS = 500
# Errors are weighed against the voice over this many periods, so that the faint ends of notes count too.
_MOMENT_PERIODS = 7
# An error this far under the voice at the moment, or under its average, is good enough.
_FLOOR_OF_THE_MOMENT, _FLOOR_OF_THE_AVERAGE = 0.02, 1e-3
_TREBLE_WEIGHT = 0.3


def train(material: Sequence[Reading], path: Path, steps: int = STEPS) -> None:
    torch.manual_seed(0)
    dice = Dice(0)
    example = batch(dice, material, 1)
    network = LeakageNetwork(example.features.shape[1], example.versions.shape[1])
    optimiser, losses = Optimiser(network, peak_rate=6e-3, steps=steps), []
    for step in range(steps):
        loss = _loss(network, batch(dice, material, _BATCH_SIZE))
        optimiser.descend(loss, step)
        losses.append(loss.item())
        if (step + 1) % _REPORT_STEPS == 0:
            print(f"step {step + 1}: {np.mean(losses[-_REPORT_STEPS:]):.3f}", flush=True)
    inputs, outputs = {"features": {2: "strides", 3: "harmonics"}}, {"shares": {2: "periods", 3: "harmonics"}}
    write_onnx(network, (torch.from_numpy(example.features),), path, inputs, outputs)


def _loss(network: LeakageNetwork, excerpts: Batch) -> Tensor:
    features, versions, true_voice, presence = map(torch.from_numpy, excerpts)
    versions, true_voice = torch.view_as_real(versions), torch.view_as_real(true_voice)
    taken = versions[:, 0] + (network(features)[:, :, :, None, :, None] * versions).sum(1)
    # A ghost is heard in the treble too, where it has little power.
    treble = torch.arange(1, taken.shape[3] + 1)[:, None]
    by_period = _ghost(taken, true_voice) + _TREBLE_WEIGHT * _ghost(treble * taken, treble * true_voice)
    return (by_period * presence).sum() / presence.sum()


def _ghost(taken: Tensor, true_voice: Tensor) -> Tensor:
    """The log of what an edit would leave at the old pitch, over what it would move to the new one.

    By the error alone, the best answer in doubt would be to take little, and the edit would not be heard.
    """
    sung = _power(true_voice)
    floor = _FLOOR_OF_THE_MOMENT * sung + _FLOOR_OF_THE_AVERAGE * sung.mean(1, keepdim=True) + 1e-12
    return torch.log((_power(taken - true_voice) + floor) / (_power(taken).minimum(2 * sung) + floor))


def _power(amplitudes: Tensor) -> Tensor:
    return nn.functional.avg_pool1d(
        amplitudes.square().sum((2, 3, 4)), _MOMENT_PERIODS, 1, _MOMENT_PERIODS // 2
    )


if __name__ == "__main__":
    train(list(readings(SCENES)), MODEL_PATH)
    print(f"Wrote {MODEL_PATH}.")
