"""Dilated convolutions over time, which see about 0.6 s to either side."""

from torch import Tensor, nn

_CHANNELS = 48
_DILATIONS = (1, 2, 4, 8, 16, 4, 1)


class OnsetNetwork(nn.Module):
    """(batch, features, frames) to (batch, 2, frames): the logits of an onset and of a held note."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.entry = nn.Conv1d(features, _CHANNELS, 1)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(_CHANNELS, _CHANNELS, 3, padding=dilation, dilation=dilation),
                nn.BatchNorm1d(_CHANNELS),
                nn.ReLU(),
            )
            for dilation in _DILATIONS
        )
        self.exit = nn.Conv1d(_CHANNELS, 2, 1)

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.entry(features)
        for block in self.blocks:
            hidden = hidden + block(hidden)
        return self.exit(hidden)
