"""What the network is marked on."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from humseek.analysis.pitch import BIN_MIDI

from .examples import Example
from .network import Outputs

NAMES = ("pitch", "presence", "distortion", "masks")

_TARGET_WIDTH_SEMITONES = 0.22
# Of the mix's power. An error 23 dB down is good enough, and must not draw all the effort.
_ERROR_FLOOR = 5e-3


def losses(outputs: Outputs, batch: Example) -> Tensor:
    """One for each of `NAMES`, weighted for their sum."""
    return torch.stack(
        [
            0.7 * _pitch(outputs, batch),
            _presence(outputs, batch),
            _distortion(outputs, batch),
            _masks(outputs, batch),
        ]
    )


def error_power(mask: Tensor, batch: Example) -> Tensor:
    """(batch,): of the masked mix against the vocals, as a share of the mix's power."""
    return (mask * (mask * batch.mix_power - 2 * batch.shared_power) + batch.vocal_power).mean((1, 2, 3))


def _pitch(outputs: Outputs, batch: Example) -> Tensor:
    has_pitch = batch.is_known & ~batch.midi.isnan()
    semitones_off = torch.tensor(BIN_MIDI, dtype=torch.float32) - batch.midi[has_pitch][:, None]
    target = (-0.5 * (semitones_off / _TARGET_WIDTH_SEMITONES) ** 2).softmax(-1)
    return -(target * outputs.pitch[has_pitch].log_softmax(-1)).sum() / has_pitch.numel()


def _presence(outputs: Outputs, batch: Example) -> Tensor:
    sung, melody = outputs.presence.unbind(-1)
    sung_loss = cross_entropy(sung, batch.is_sung.float(), batch.is_known.float())
    melody_loss = cross_entropy(melody, (~batch.midi.isnan()).float(), batch.is_melody_known.float())
    return sung_loss + 0.5 * melody_loss


def _distortion(outputs: Outputs, batch: Example) -> Tensor:
    return (batch.stem_trust * torch.log(error_power(outputs.mask.sigmoid(), batch) + _ERROR_FLOOR)).mean()


def _masks(outputs: Outputs, batch: Example) -> Tensor:
    """Distortion hears only the loud bins. This also minds the quiet ones, where hiss and leaks are heard."""
    ideal = (batch.shared_power / (batch.mix_power + 1e-12)).clamp(0, 1)
    weight = batch.mix_power.sqrt().sqrt()
    weight *= batch.stem_trust.view(-1, 1, 1, 1) / (weight.mean((1, 2, 3), keepdim=True) + 1e-9)
    rough = cross_entropy(outputs.rough_mask, ideal[:, 0], weight[:, 0] / 2)
    return 2 * cross_entropy(outputs.mask, ideal, weight) + 0.7 * rough
