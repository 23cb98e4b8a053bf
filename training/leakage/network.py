"""Convolutions over periods and harmonics, which see about twenty periods to either side."""

from torch import Tensor, nn

from humseek.editing.voice.leakage import STRIDE

_WIDTH = 40
# These carry most of the voice, so they tell the others how sure the moment is.
_LOW_HARMONICS = 6


class LeakageNetwork(nn.Module):
    """From features to (batch, versions, periods, harmonics): the share of each to add to the voice."""

    def __init__(self, features: int, versions: int) -> None:
        super().__init__()
        self.enter = nn.Conv2d(features, _WIDTH, 1)
        self.overview = nn.Conv1d(_WIDTH, _WIDTH, 5, padding=2)
        self.layers = nn.ModuleList(
            nn.Conv2d(
                _WIDTH, _WIDTH, (strides, harmonics), 1, (dilation * (strides // 2), harmonics // 2), dilation
            )
            for strides, harmonics, dilation in ((3, 1, 1), (1, 3, 1), (3, 1, 3), (1, 1, 1))
        )
        self.leave = nn.Conv2d(_WIDTH, versions, 1)
        # It begins by trusting the separator.
        for weight in self.leave.parameters():
            nn.init.zeros_(weight)

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.enter(features).relu()
        hidden = hidden + self.overview(hidden[..., :_LOW_HARMONICS].mean(-1))[..., None]
        for layer in self.layers:
            hidden = hidden + layer(hidden).relu()
        return nn.functional.interpolate(self.leave(hidden), scale_factor=(STRIDE, 1), mode="bilinear")
