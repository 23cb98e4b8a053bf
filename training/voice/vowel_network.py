"""The model's last stage: which vowel the separated voice sings."""

import numpy as np
import torch
from torch import Tensor, nn

from humseek.analysis.voice.estimate import VOWELS
from humseek.analysis.voice.spectra import SPECTRUM_BINS, STFT

from .features import running_sums

MEL_BANDS = 56
_WIDTH = 96
# Of the frame's loudest band, in power. What lies 45 dB down is mostly what separation left behind.
_FLOOR = 3e-5
# A vowel is open or closed only beside the singer's others, which are taken from so many frames around it.
_HABIT_FRAMES = 251

_MELS, _MELS_APART = np.linspace(np.log1p(100 / 700), np.log1p(4600 / 700), MEL_BANDS, retstep=True)
BAND_HZ = torch.tensor(700 * np.expm1(_MELS), dtype=torch.float32)


def _mel_matrix() -> Tensor:
    """(spectrum bins, bands), up to 4.6 kHz: vowels differ below that, and phones send little more."""
    mels = np.log1p(STFT.frequencies_hz[:SPECTRUM_BINS] / 700)
    return torch.tensor(np.maximum(1 - np.abs(mels[:, None] - _MELS) / _MELS_APART, 0), dtype=torch.float32)


class VowelNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mel", _mel_matrix(), persistent=False)
        self.enter = nn.Sequential(
            nn.Conv1d(2 * MEL_BANDS + 1, _WIDTH, 3, padding=1), nn.BatchNorm1d(_WIDTH), nn.ReLU()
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
        """(batch, frames, bands) of the voice, from the separator's features and its mask."""
        return (mask * (torch.exp(2 * features[:, 0] + 2) - 1)).square() @ self.mel

    def forward(self, band_power: Tensor) -> Tensor:
        """Logits (batch, frames, 6): the five vowels, then consonants, hums and silence."""
        # Without this, a soft voice's fundamental would push its formants under the floor.
        lifted = (band_power * (BAND_HZ / 1000).clamp(0.2, 2) ** 2).transpose(1, 2)
        peak = lifted.amax(1, keepdim=True) + 1
        shape, loudness = torch.log(lifted / peak + _FLOOR) / 3 + 2, peak.sqrt().sqrt()
        habit = running_sums(shape * loudness, _HABIT_FRAMES) / running_sums(loudness, _HABIT_FRAMES)
        hidden = self.enter(torch.cat([shape, 2 * (shape - habit), torch.log(peak) / 6 - 2], 1))
        for layer in self.layers:
            hidden = hidden + layer(hidden)
        return self.classify(hidden).transpose(1, 2)
