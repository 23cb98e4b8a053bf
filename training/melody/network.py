"""The melody network: intervals, which are the same in every key, and then convolutions along time."""

import torch
from torch import Tensor, nn
from torch.nn.functional import conv1d, normalize, relu

from humseek.retrieval.index.contour import PERIODS_SEMITONES
from humseek.retrieval.index.embedding import DIMENSIONS

_PERIODS = len(PERIODS_SEMITONES)
# Each row's pitch is set against the mean pitch of these stretches: (first, last) in rows from itself.
_REFERENCES = ((-1, -1), (-3, -2), (-9, -4), (2, 3), (4, 9), (-20, 20))
_REACH_ROWS = 20
_NARROW, _WIDE = 96, 160
_DILATIONS = (1, 2, 1, 3)


def _reference_filters() -> Tensor:
    filters = torch.zeros(len(_REFERENCES), 1, 2 * _REACH_ROWS + 1)
    for taps, (first, last) in zip(filters, _REFERENCES, strict=True):
        taps[0, _REACH_ROWS + first : _REACH_ROWS + last + 1] = 1 / (last - first + 1)
    return filters


class _Residual(nn.Module):
    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(width, width, 3, padding=dilation, dilation=dilation)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + self.convolution(relu(hidden))


class MelodyNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("references", _reference_filters(), persistent=False)
        self.layers = nn.Sequential(
            nn.Conv1d(2 * _PERIODS * len(_REFERENCES) + 4, _NARROW, 2, stride=2),
            _Residual(_NARROW),
            nn.ReLU(),
            nn.Conv1d(_NARROW, _WIDE, 4, stride=2, padding=1),
            *(_Residual(_WIDE, dilation) for dilation in _DILATIONS),
            nn.ReLU(),
            nn.Conv1d(_WIDE, DIMENSIONS, 1),
        )

    def forward(self, contour: Tensor, is_query: Tensor) -> Tensor:
        """(batch, rows, channels) to (batch, steps, dimensions)."""
        points, articulation = contour.transpose(1, 2).split([2 * _PERIODS, 2], 1)
        batch, _, rows = points.shape
        means = conv1d(points.reshape(-1, 1, rows), self.references, padding=_REACH_ROWS)
        mean_cos, mean_sin = means.reshape(batch, 2, _PERIODS, -1, rows).unbind(1)
        cos, sin = points.reshape(batch, 2, _PERIODS, 1, rows).unbind(1)
        certainty = (cos[:, 1].square() + sin[:, 1].square()).sqrt()
        features = [
            (cos * mean_cos + sin * mean_sin).flatten(1, 2),
            (sin * mean_cos - cos * mean_sin).flatten(1, 2),
            2 * articulation,
            certainty,
            torch.ones_like(certainty) * is_query,
        ]
        return normalize(self.layers(torch.cat(features, 1)).transpose(1, 2), dim=-1)
