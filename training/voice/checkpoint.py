"""The state of training, kept in the repository so that any machine can go on with it."""

from pathlib import Path

import torch

from humseek.base.files import atomic_path

from ..optimiser import DEVICE
from .network import Network

_PATH = Path(__file__).with_name("checkpoint.pt")


class Checkpoint:
    """`progress` runs from 0 to 1. Momenta are not kept: they come back within twenty steps."""

    def __init__(self, path: Path = _PATH) -> None:
        self.path, self.progress = path, 0.0
        self.network = Network().to(DEVICE, memory_format=torch.channels_last)
        if path.exists():
            self.progress, weights = torch.load(path)
            self.network.load_state_dict(weights)

    @property
    def seed(self) -> int:
        """Differs from run to run, so that each gets new mixes."""
        return round(1e6 * self.progress)

    def save(self) -> None:
        weights = {name: weight.half().cpu() for name, weight in self.network.state_dict().items()}
        with atomic_path(self.path) as partial:
            torch.save((self.progress, weights), partial)
