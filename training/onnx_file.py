"""Writes a trained network in the form that ships."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import torch
from torch import Tensor, nn

from humseek.base.files import atomic_path

# For each input or output by name, the axes whose length is free, and what they count.
Axes = Mapping[str, Mapping[int, str]]


def write_onnx(
    network: nn.Module, example: tuple[Tensor, ...], path: Path, inputs: Axes, outputs: Axes
) -> None:
    with warnings.catch_warnings(action="ignore"), torch.no_grad(), atomic_path(path) as partial:
        # The tracing exporter keeps a recurrent layer as one operator, of any length.
        torch.onnx.export(
            network.eval(),
            example,
            partial,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={**inputs, **outputs},
            dynamo=False,
        )
