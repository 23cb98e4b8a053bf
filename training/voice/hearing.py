"""Runs a network that is still in training over a whole recording, of (mid and side, samples)."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from humseek.analysis.pitch import BIN_MIDI

from ..optimiser import DEVICE
from .features import signals_of, spectra_of
from .network import Network


@torch.no_grad()
def separated(network: Network, mix: NDArray) -> NDArray[np.float32]:
    spectra = _spectra(mix)
    return signals_of(network(spectra).vocals(spectra), mix.shape[1])[0].cpu().numpy()


@torch.no_grad()
def tracked(network: Network, mix: NDArray) -> tuple[NDArray, NDArray]:
    """For each frame, the likeliest pitch and the probability that it is sung."""
    outputs = network(_spectra(mix))
    probability = outputs.pitch[0].softmax(-1).cpu().numpy()
    near_peak = probability * (np.abs(BIN_MIDI - BIN_MIDI[probability.argmax(-1), None]) < 0.5)
    return near_peak @ BIN_MIDI / near_peak.sum(-1), outputs.presence[0, :, 0].sigmoid().cpu().numpy()


def _spectra(mix: NDArray) -> Tensor:
    return spectra_of(torch.as_tensor(mix, dtype=torch.float32, device=DEVICE)[None])
