"""Trains and exports the onset network. Run it again whenever the voice network changes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import nn

from humseek.analysis.notes.onsets import MODEL_PATH

from ..dice import Dice
from ..onnx_file import write_onnx
from ..optimiser import Optimiser
from .excerpts import batch
from .material import Recording, recordings
from .network import OnsetNetwork

STEPS = 3000

_BATCH_SIZE = 16
# Of the onset and of the held note. Onsets are rare, and matter more.
_LOSS_WEIGHTS = torch.tensor([[4.0], [1.0]])
_REPORT_STEPS = 250


def train(material: Sequence[Recording], path: Path, steps: int = STEPS) -> None:
    torch.manual_seed(0)
    dice = Dice(0)
    example = torch.from_numpy(batch(dice, material, 1)[0])
    network = OnsetNetwork(example.shape[1])
    optimiser, losses = Optimiser(network, peak_rate=6e-3, steps=steps), []
    for step in range(steps):
        features, targets = map(torch.from_numpy, batch(dice, material, _BATCH_SIZE))
        loss = nn.functional.binary_cross_entropy_with_logits(network(features), targets, _LOSS_WEIGHTS)
        optimiser.descend(loss, step)
        losses.append(loss.item())
        if (step + 1) % _REPORT_STEPS == 0:
            print(f"step {step + 1}: {np.mean(losses[-_REPORT_STEPS:]):.3f}", flush=True)

    axes = {2: "frames"}
    write_onnx(nn.Sequential(network, nn.Sigmoid()), (example,), path, {"features": axes}, {"chances": axes})


if __name__ == "__main__":
    train(recordings(), MODEL_PATH)
    print(f"Wrote {MODEL_PATH}.")
