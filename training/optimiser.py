"""Muon for the hidden weights and AdamW for the rest. Torch's own Muon takes no convolutions."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

# Half as fast again where the processor has it, and far slower where it does not. Losses stay float32.
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()

_MOMENTUM = 0.92
_WEIGHT_DECAY = 0.05
_WARM_UP_STEPS = 60
_FALLING_SHARE = 0.7


def mixed_precision() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16)


class Muon(torch.optim.Optimizer):
    """Steps along the momentum with all its singular values set to 1, scaled to the size of Adam's steps."""

    def __init__(self, weights: Iterable[Tensor]) -> None:
        super().__init__(weights, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                direction = _orthogonal(weight.grad.lerp(momentum, _MOMENTUM).flatten(1))
                weight.mul_(1 - group["lr"] * _WEIGHT_DECAY)
                weight.sub_(
                    direction.view(weight.shape), alpha=0.2 * group["lr"] * max(direction.shape) ** 0.5
                )


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T.contiguous()
    matrix = (matrix / (matrix.norm() + 1e-12)).to(torch.bfloat16 if HAS_BFLOAT16 else torch.float32)
    for _ in range(5):  # Newton-Schulz, with Keller Jordan's coefficients.
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=3.4445)
    return matrix.float()


class Optimiser:
    def __init__(self, network: nn.Module, *, peak_rate: float, steps: int, first_step: int = 0) -> None:
        """`first_step` is where a run goes on without its momenta, and so warms up again."""
        self.weights = list(network.parameters())
        hidden = [weight for weight in self.weights if weight.ndim > 1 and min(weight.flatten(1).shape) >= 16]
        rest = [weight for weight in self.weights if all(weight is not other for other in hidden)]
        self.parts = [Muon(hidden), torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0)]
        self.peak_rate, self.steps, self.first_step = peak_rate, steps, first_step

    def descend(self, loss: Tensor, step: int) -> None:
        loss.backward()
        self.step(step)

    def step(self, step: int) -> None:
        """At a rate that rises briefly, holds, and falls to nothing over most of the run."""
        if torch.nn.utils.clip_grad_norm_(self.weights, 2.0).isfinite():
            warmth = (step - self.first_step + 1) / _WARM_UP_STEPS
            share = min(warmth, 1) * min((1 - step / self.steps) / _FALLING_SHARE, 1)
            for part in self.parts:
                part.param_groups[0]["lr"] = self.peak_rate * share
                part.step()
        for part in self.parts:
            part.zero_grad()
