"""The network that makes vocal stems. It goes over the work of the one that indexes, and minds the phase."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from .convolution import Convolution
from .features import FEATURES, PHASE_FEATURES
from .network import (
    FINE_WIDTH,
    Memory,
    Network,
    Outputs,
    Residual,
    channels_last,
    per_frame,
    per_position,
    to_bands,
    to_bins,
)

_WIDTH, _DEEP_WIDTH = 48, 64
_BANDS_PER_POSITION, _CORRECTIONS = 4, 5


class _DualPath(nn.Module):
    """Along frequency and then along time, on (batch, frames, positions, channels). Luo and others, 2020."""

    def __init__(self) -> None:
        super().__init__()
        self.paths = nn.ModuleList(
            nn.Sequential(nn.LayerNorm(_DEEP_WIDTH), Memory(_DEEP_WIDTH, _DEEP_WIDTH, _DEEP_WIDTH))
            for _ in range(2)
        )

    def forward(self, hidden: Tensor) -> Tensor:
        for path in self.paths:
            hidden = (hidden + path(hidden.flatten(0, 1)).reshape(hidden.shape)).transpose(1, 2)
        return hidden


class StemNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.index = Network()
        self.enter = Convolution(FEATURES + PHASE_FEATURES + 2, _WIDTH, (3, 4), stride=_BANDS_PER_POSITION)
        self.inherit, self.encode = Convolution(FINE_WIDTH, _WIDTH), Residual(_WIDTH)
        self.descend = nn.Linear(2 * _WIDTH, _DEEP_WIDTH)
        self.paths = nn.Sequential(_DualPath(), _DualPath())
        self.ascend = nn.Linear(_DEEP_WIDTH, 2 * _WIDTH)
        self.decode = nn.Sequential(Residual(_WIDTH), Residual(_WIDTH))
        self.masks = nn.Linear(_WIDTH, _BANDS_PER_POSITION * 2 * (1 + _CORRECTIONS))
        # So it starts out as good as the network that it follows.
        nn.init.zeros_(self.masks.weight)
        nn.init.zeros_(self.masks.bias)

    def forward(self, spectra: Tensor, pitch_bias: Tensor | float = 0.0) -> tuple[Tensor, Outputs]:
        """The vocals' spectra, in the form of the mix's (see `features`), and what was heard on the way."""
        first = self.index(spectra, pitch_bias)
        seen = to_bands(torch.cat([torch.stack(first.features, 1), 2 * first.mask.detach().sigmoid()], 1))
        entered = self.enter(seen.contiguous(memory_format=torch.channels_last))
        fine = self.encode((entered + self.inherit(first.hidden)).relu_())

        # The memories cost most, so they get every other frame, with the positions in pairs.
        deep = self.descend(channels_last(per_position(per_frame(fine)[:, ::2], 2 * _WIDTH)))
        risen = self.ascend(self.paths(deep)).flatten(2)
        risen = torch.stack([risen, risen], 2).flatten(1, 2)[:, : spectra.shape[2]]
        masks = self.masks(channels_last(self.decode((fine + per_position(risen, _WIDTH)).relu_())))

        by_band = per_position(masks.float().flatten(2), 2 * (1 + _CORRECTIONS)).contiguous()
        gate = (first.mask + to_bins(by_band[:, :2])).sigmoid()
        mix, shares = spectra.unflatten(1, (2, 2)), to_bins(by_band[:, 2:].tanh()).split(2, 1)
        corrected = 1.1 * mix  # So the gate need not saturate to pass a bin whole.
        for share, correction in zip(shares, _corrections(mix), strict=True):
            corrected = corrected + share[:, :, None] * correction
        return (gate[:, :, None] * corrected).flatten(1, 2), first


def _corrections(mix: Tensor) -> list[Tensor]:
    """What a mask cannot give, as (batch, mid and side, real and imaginary, frames, bins).

    They turn the phase, cancel what is panned with the other channel, and shift and narrow the window.
    """
    turned = torch.stack([-mix[:, :, 1], mix[:, :, 0]], 2)
    shifted = (pad(turned, (1, -1)) - pad(turned, (-1, 1))) / 2
    narrowed = (pad(mix, (1, -1)) + pad(mix, (-1, 1))) / 2
    return [turned, mix.flip(1), turned.flip(1), shifted, narrowed]
