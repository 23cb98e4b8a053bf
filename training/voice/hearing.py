"""Runs a network that is still in training over a whole recording, of (mid and side, samples)."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..optimiser import DEVICE, mixed_precision
from .features import signals_of, spectra_of
from .network import BIN_MIDI, Network
from .stem_network import WINDOW_FRAMES, StemNetwork

_HOP_FRAMES = WINDOW_FRAMES // 2


@torch.no_grad()
def separated(network: Network | StemNetwork, mix: NDArray) -> NDArray[np.float32]:
    spectra = _spectra(mix)
    if isinstance(network, Network):
        vocals = network(spectra).mask.sigmoid().repeat_interleave(2, 1) * spectra
    else:
        vocals = _in_windows(network, spectra)
    return signals_of(vocals, mix.shape[1])[0].cpu().numpy()


@torch.no_grad()
def tracked(network: Network, mix: NDArray) -> tuple[NDArray, NDArray]:
    """For each frame, the likeliest pitch and the chance that it is sung."""
    outputs = network(_spectra(mix))
    chance = outputs.pitch[0].softmax(-1).cpu().numpy()
    near_peak = chance * (np.abs(BIN_MIDI - BIN_MIDI[chance.argmax(-1), None]) < 0.5)
    return near_peak @ BIN_MIDI / near_peak.sum(-1), outputs.presence[0, :, 0].sigmoid().cpu().numpy()


def _spectra(mix: NDArray) -> Tensor:
    return spectra_of(torch.as_tensor(mix, dtype=torch.float32, device=DEVICE)[None])


def _in_windows(network: StemNetwork, spectra: Tensor) -> Tensor:
    frames = spectra.shape[2]
    starts = [*range(0, frames - WINDOW_FRAMES, _HOP_FRAMES), frames - WINDOW_FRAMES]
    with mixed_precision():
        heard = network(torch.cat([spectra[:, :, start : start + WINDOW_FRAMES] for start in starts]))
    fade = torch.hann_window(WINDOW_FRAMES, device=DEVICE)[:, None] + 1e-3
    total, weight = torch.zeros_like(spectra), spectra.new_zeros(frames, 1)
    for start, vocals in zip(starts, heard, strict=True):
        total[0, :, start : start + WINDOW_FRAMES] += fade * vocals
        weight[start : start + WINDOW_FRAMES] += fade
    return total / weight
