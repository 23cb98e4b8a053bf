"""The model's last stage: which vowel the separated voice sings."""

import numpy as np
import torch
from torch import Tensor, nn

from humseek.analysis.estimate import VOWELS
from humseek.analysis.features import SPECTRUM_BINS
from humseek.analysis.spectra import STFT

MEL_BANDS = 56
_WIDTH = 96
# Of the frame's loudest band, in power. What lies 45 dB down is mostly what separation left behind.
_FLOOR = 3e-5


def _mel_matrix() -> Tensor:
    """(spectrum bins, bands), up to 4.6 kHz: vowels differ below that, and phones send little more."""
    mels = np.log1p(STFT.frequencies_hz[:SPECTRUM_BINS] / 700)
    centres, step = np.linspace(np.log1p(100 / 700), np.log1p(4600 / 700), MEL_BANDS, retstep=True)
    return torch.tensor(np.maximum(1 - np.abs(mels[:, None] - centres) / step, 0), dtype=torch.float32)


class VowelNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mel", _mel_matrix(), persistent=False)
        self.enter = nn.Sequential(
            nn.Conv1d(MEL_BANDS + 1, _WIDTH, 3, padding=1), nn.BatchNorm1d(_WIDTH), nn.ReLU()
        )
        self.layers = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(_WIDTH, _WIDTH, 3, padding=dilation, dilation=dilation),
                nn.BatchNorm1d(_WIDTH),
                nn.ReLU(),
                nn.Dropout(0.1),
            )
            for dilation in (1, 2, 4, 1)
        )
        self.classify = nn.Conv1d(_WIDTH, len(VOWELS) + 1, 1)

    def band_power(self, features: Tensor, mask: Tensor) -> Tensor:
        """(batch, frames, bands) of the voice, from the separator's input and output."""
        return (mask * (torch.exp(2 * features[:, 0] + 2) - 1)).square() @ self.mel

    def forward(self, band_power: Tensor) -> Tensor:
        """Logits (batch, frames, 6): the five vowels, then consonants, hums and silence."""
        peak = band_power.amax(-1, keepdim=True) + 1
        shape = torch.log(band_power / peak + _FLOOR) / 3 + 2
        hidden = self.enter(torch.cat([shape, torch.log(peak) / 6 - 2], -1).transpose(1, 2))
        for layer in self.layers:
            hidden = hidden + layer(hidden)
        return self.classify(hidden).transpose(1, 2)
