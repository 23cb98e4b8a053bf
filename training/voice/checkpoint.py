"""The state of a network's training, kept in the repository so that any machine can go on with it."""

from pathlib import Path
from typing import Generic, TypeVar

import torch
from torch import nn

from humseek.base.files import atomic_path

Net = TypeVar("Net", bound=nn.Module)


class Checkpoint(Generic[Net]):
    """`progress` runs from 0 to 1. Momenta are not kept: they come back within twenty steps."""

    def __init__(self, name: str, network: Net) -> None:
        self.path, self.network, self.progress = Path(__file__).with_name(f"{name}.pt"), network, 0.0
        if self.path.exists():
            self.progress, weights = torch.load(self.path)
            network.load_state_dict(weights)

    def save(self) -> None:
        weights = {name: weight.half().cpu() for name, weight in self.network.state_dict().items()}
        with atomic_path(self.path) as partial:
            torch.save((self.progress, weights), partial)
