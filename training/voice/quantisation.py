"""Turns the separator's convolutions to 8 bits, which takes a third off the network's time."""

from pathlib import Path

import numpy as np
import onnx
from numpy.typing import NDArray
from onnxruntime.quantization import CalibrationDataReader, QuantFormat, QuantType, quantize_static

from humseek.analysis.pitch import PITCH_BINS

from ..dice import Dice
from .examples import example
from .scenes import any_scene

_CALIBRATION_MIXES = 128


def quantise(source: Path, target: Path) -> None:
    quantize_static(
        source,
        target,
        _Mixes(),
        quant_format=QuantFormat.QOperator,
        nodes_to_quantize=_convolution_stacks(onnx.load(source).graph),
        activation_type=QuantType.QUInt8,
        weight_type=QuantType.QInt8,
        per_channel=True,
        # With all 8 bits in the weights, sums overflow on processors that have AVX2 but not VNNI.
        reduce_range=True,
    )


class _Mixes(CalibrationDataReader):
    """Training mixes, whose extremes set the range of each layer."""

    def __init__(self) -> None:
        self._dice = (Dice(4, number) for number in range(_CALIBRATION_MIXES))

    def get_next(self) -> dict[str, NDArray[np.float32]] | None:
        if (dice := next(self._dice, None)) is None:
            return None
        features = example(dice, any_scene(dice)).features.numpy()[None]
        return {"features": features, "pitch_bias": np.zeros((1, features.shape[2], PITCH_BINS), np.float32)}


def _convolution_stacks(graph: onnx.GraphProto) -> list[str]:
    """Convolutions over time and frequency, and what lies between them. Memories and logits stay exact."""
    names, outputs = [], set()
    for node in graph.node:
        is_wide = node.op_type == "Conv" and len(onnx.helper.get_node_attr_value(node, "kernel_shape")) == 2
        if is_wide or (node.op_type in ("Add", "Relu") and outputs.intersection(node.input)):
            names.append(node.name)
            outputs.update(node.output)
    return names
