"""The network that makes vocal stems: convolutions around attention, along frequency and time in turn.

It has no sense of time beyond its convolutions, so attention finds like sounds elsewhere in the window.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import gelu, relu, scaled_dot_product_attention

from .features import FEATURES, PHASE_FEATURES, features
from .network import BANDS, to_bands, to_bins

WINDOW_FRAMES = 256

_FINE_WIDTH, _WIDTH, _HEADS, _BLOCKS = 64, 128, 4, 6
_BANDS_PER_POSITION = 4
_FINE_POSITIONS = BANDS // _BANDS_PER_POSITION
_POSITIONS = _FINE_POSITIONS // 2


class _Residual(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(_FINE_WIDTH, _FINE_WIDTH, 3, padding=1)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + relu(self.convolution(hidden))


class _Attention(nn.Module):
    """Along the third axis of (batch, rows, columns, channels)."""

    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(_WIDTH)
        self.query, self.key, self.value, self.leave = (nn.Linear(_WIDTH, _WIDTH) for _ in range(4))

    def forward(self, hidden: Tensor) -> Tensor:
        rows = self.norm(hidden).flatten(0, 1)
        parts = (part(rows).unflatten(2, (_HEADS, -1)) for part in (self.query, self.key, self.value))
        found = scaled_dot_product_attention(*(part.transpose(1, 2) for part in parts))
        return self.leave(found.transpose(1, 2).reshape(hidden.shape))


class _Block(nn.Module):
    """On (batch, frames, positions, channels)."""

    def __init__(self) -> None:
        super().__init__()
        self.along_frequency, self.along_time = _Attention(), _Attention()
        self.think = nn.Sequential(
            nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 3 * _WIDTH), nn.GELU(), nn.Linear(3 * _WIDTH, _WIDTH)
        )
        self.norm = nn.LayerNorm(_WIDTH)
        self.convolution = nn.Conv2d(_WIDTH, _WIDTH, 3, padding=1)
        self.leave = nn.Linear(_WIDTH, _WIDTH)

    def forward(self, hidden: Tensor) -> Tensor:
        nearby = self.convolution(self.norm(hidden).permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        hidden = hidden + self.leave(gelu(nearby))
        hidden = hidden + self.along_frequency(hidden)
        hidden = hidden + self.along_time(hidden.transpose(1, 2)).transpose(1, 2)
        return hidden + self.think(hidden)


class _Encoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Conv2d(FEATURES + PHASE_FEATURES, _FINE_WIDTH, (3, 8), (1, 4), (1, 2))
        self.fine_place = nn.Parameter(torch.zeros(_FINE_WIDTH, 1, _FINE_POSITIONS))
        self.encode = nn.Sequential(_Residual(), _Residual())
        self.descend = nn.Conv2d(_FINE_WIDTH, _WIDTH, 2, 2)
        self.place = nn.Parameter(0.3 * torch.randn(_POSITIONS, _WIDTH))

    def forward(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        entered = self.enter(to_bands(features(spectra)).contiguous(memory_format=torch.channels_last))
        fine = self.encode(relu(entered + self.fine_place.to(entered.dtype)))
        return fine, (self.descend(fine).permute(0, 2, 3, 1) + self.place).contiguous()


class _Decoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.ascend = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 4 * _FINE_WIDTH))
        self.decode = nn.Sequential(_Residual(), _Residual(), _Residual())
        self.masks = nn.Linear(_FINE_WIDTH, 8 * _BANDS_PER_POSITION)
        nn.init.zeros_(self.masks.weight)
        nn.init.zeros_(self.masks.bias)

    def forward(self, fine: Tensor, deep: Tensor, spectra: Tensor) -> Tensor:
        batch, frames = len(spectra), spectra.shape[2]
        risen = (
            self.ascend(deep).unflatten(3, (2, -1)).transpose(2, 3).reshape(batch, frames, -1, _FINE_WIDTH)
        )
        hidden = self.decode(relu(fine + risen.permute(0, 3, 1, 2))).permute(0, 2, 3, 1)
        masks = self.masks(hidden).float().reshape(batch, frames, BANDS, 8).permute(0, 3, 1, 2)
        # A gate can shut a bin. Within it the phase is turned, and the other channel cancels what is panned.
        gate, turn, cross, cross_turn = to_bins(masks).split(2, 1)
        gate, turn, cross, cross_turn = gate.sigmoid(), turn.tanh(), cross.tanh(), cross_turn.tanh()
        real, imaginary = spectra[:, 0::2], spectra[:, 1::2]
        other_real, other_imaginary = real.flip(1), imaginary.flip(1)
        vocals = (
            1.2 * real - turn * imaginary + cross * other_real - cross_turn * other_imaginary,
            1.2 * imaginary + turn * real + cross * other_imaginary + cross_turn * other_real,
        )
        return torch.stack([gate * part for part in vocals], 2).flatten(1, 2)


class StemNetwork(nn.Module):
    """From a mix's spectra (see `features`), with an even number of frames, to its vocals'."""

    def __init__(self) -> None:
        super().__init__()
        self.encoder, self.decoder = _Encoder(), _Decoder()
        self.blocks = nn.Sequential(*(_Block() for _ in range(_BLOCKS)))

    def forward(self, spectra: Tensor) -> Tensor:
        fine, deep = self.encoder(spectra)
        return self.decoder(fine, self.blocks(deep), spectra)
