"""What the network is marked on. Each mark is weighted for their sum."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from humseek.analysis.pitch import BIN_MIDI

from ..optimiser import mixed_precision
from .examples import Example, mix_and_vocals
from .features import signals_of
from .network import Network, Outputs

_TARGET_WIDTH_SEMITONES = 0.22
# Of the mix's power. An error so far down is good enough, and must not draw all the effort.
_ERROR_FLOOR = 0.012


def losses(network: Network, batch: Example) -> dict[str, Tensor]:
    mix, vocals = mix_and_vocals(batch.stems)
    with mixed_precision():
        outputs = network(mix)
    return {
        "pitch": _pitch(outputs, batch),
        "presence": _presence(outputs, batch),
        "masks": _masks(outputs, mix, vocals, batch.stem_trust),
        **_stem(outputs.vocals(mix) - vocals, mix, batch.stem_trust),
    }


def _stem(error: Tensor, mix: Tensor, trust: Tensor) -> dict[str, Tensor]:
    # Overlapping frames cancel part of each other's error, so it is measured in the signal.
    distortion = torch.log(signals_of(error).square().mean((1, 2)) + _ERROR_FLOOR)
    # Distortion hears only the loud bins. This also minds the quiet ones, where hiss and leaks are heard.
    # With more weight, it has the network drop whatever voice it is unsure of.
    residue = error.abs().mean((1, 2, 3)) / (mix.abs().mean((1, 2, 3)) + 1e-9)
    return {"distortion": 1.5 * (trust * distortion).mean(), "residue": 0.5 * (trust * residue).mean()}


def _pitch(outputs: Outputs, batch: Example) -> Tensor:
    has_pitch = batch.is_known & (batch.midi >= BIN_MIDI[0])
    semitones_off = batch.midi.new_tensor(BIN_MIDI) - batch.midi.nan_to_num()[..., None]
    target = (-0.5 * (semitones_off / _TARGET_WIDTH_SEMITONES) ** 2).softmax(-1)
    return -(has_pitch * (target * outputs.pitch.log_softmax(-1)).sum(-1)).mean()


def _presence(outputs: Outputs, batch: Example) -> Tensor:
    sung, melody = outputs.presence.unbind(-1)
    sung_loss = cross_entropy(sung, batch.is_sung.float(), batch.is_known.float())
    melody_loss = cross_entropy(melody, (~batch.midi.isnan()).float(), batch.is_melody_known.float())
    return sung_loss + 0.5 * melody_loss


def _masks(outputs: Outputs, mix: Tensor, vocals: Tensor, trust: Tensor) -> Tensor:
    mix_power = _in_phase(mix, mix)
    ideal = (_in_phase(vocals, mix) / (mix_power + 1e-14)).clamp(0, 1)
    weight = mix_power.sqrt().sqrt()
    weight *= trust.view(-1, 1, 1, 1) / (weight.mean((1, 2, 3), keepdim=True) + 1e-9)
    rough = cross_entropy(outputs.rough_mask, ideal[:, 0], weight[:, 0] / 2)
    return cross_entropy(outputs.mask, ideal, weight) + 0.5 * rough


def _in_phase(first: Tensor, second: Tensor) -> Tensor:
    """(batch, mid and side, frames, bins): the power that two spectra share."""
    return (first * second).unflatten(1, (2, 2)).sum(2)
