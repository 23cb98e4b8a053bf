"""The state of a run, kept in the repository so that any machine can go on with it."""

import copy
from pathlib import Path

import torch
from torch import Tensor

from humseek.audio.files import atomic_path

from .network import Network

PATH = Path(__file__).with_name("separator.pt")

# The average spans some hundreds of steps. It is what ships, since it is rid of the last steps' noise.
_AVERAGE_DECAY = 0.997


class Checkpoint:
    """Weights are stored in half precision and momenta not at all: they come back within twenty steps."""

    def __init__(self) -> None:
        self.step = 0
        self.network = Network().to(memory_format=torch.channels_last)
        self.average = copy.deepcopy(self.network).requires_grad_(False)
        if PATH.exists():
            saved = torch.load(PATH)
            self.step = saved["step"]
            self.network.load_state_dict(saved["network"])
            self.average.load_state_dict(saved["average"])

    @torch.no_grad()
    def advance(self) -> None:
        self.step += 1
        share = max(1 - _AVERAGE_DECAY, 4 / (self.step + 3))
        for average, weight in zip(self.average.parameters(), self.network.parameters(), strict=True):
            average.lerp_(weight, share)

    def save(self) -> None:
        state = {"step": self.step, "network": _halved(self.network), "average": _halved(self.average)}
        with atomic_path(PATH) as partial:
            torch.save(state, partial)


def _halved(network: Network) -> dict[str, Tensor]:
    return {name: weight.half() for name, weight in network.state_dict().items()}
