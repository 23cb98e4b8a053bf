"""Muon for the hidden weights and AdamW for the rest. Torch's own Muon takes no convolutions."""

from collections import defaultdict
from collections.abc import Iterable

import torch
from torch import Tensor, nn

# Half as fast again where the processor has it, and far slower where it does not. Losses stay float32.
_HAS_BFLOAT16 = {"cpu": torch.cpu._is_avx512_bf16_supported(), "cuda": True}

_MOMENTUM = 0.92
_WARM_UP_STEPS = 60
_FALLING_SHARE = 0.7

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")


def mixed_precision(device: torch.device = DEVICE) -> torch.autocast:
    return torch.autocast(device.type, torch.bfloat16, enabled=_HAS_BFLOAT16[device.type])


class Muon(torch.optim.Optimizer):
    """Steps along the momentum with all its singular values set to 1, scaled to the size of Adam's steps."""

    def __init__(self, weights: Iterable[Tensor], weight_decay: float) -> None:
        by_shape = defaultdict(
            list
        )  # Weights of one shape step together, which spares a graphics card many calls.
        for weight in weights:
            by_shape[weight.shape].append(weight)
        super().__init__([{"params": alike} for alike in by_shape.values()], {"weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            weights = group["params"]
            gradients = torch.stack([weight.grad for weight in weights])
            momenta = group.setdefault("momenta", torch.zeros_like(gradients)).lerp_(gradients, 1 - _MOMENTUM)
            directions = _orthogonal(gradients.lerp(momenta, _MOMENTUM).flatten(2))
            size = 0.2 * group["lr"] * max(directions.shape[1:]) ** 0.5
            torch._foreach_mul_(weights, 1 - group["lr"] * group["weight_decay"])
            torch._foreach_sub_(weights, directions.reshape(gradients.shape).unbind(), alpha=size)


def _orthogonal(matrices: Tensor) -> Tensor:
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonal(matrices.mT).mT.contiguous()
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    with mixed_precision(matrices.device):
        for _ in range(5):  # Newton-Schulz, with Keller Jordan's coefficients.
            gram = matrices @ matrices.mT
            polynomial = torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
            matrices = torch.baddbmm(matrices, polynomial, matrices, beta=3.4445)
    return matrices.float()


class Optimiser:
    def __init__(
        self, network: nn.Module, *, peak_rate: float, steps: int, weight_decay: float = 0.05
    ) -> None:
        self.weights = list(network.parameters())
        hidden = [weight for weight in self.weights if weight.ndim > 1 and min(weight.flatten(1).shape) >= 16]
        rest = [weight for weight in self.weights if all(weight is not other for other in hidden)]
        self.parts = [
            Muon(hidden, weight_decay),
            torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0),
        ]
        self.peak_rate, self.steps, self.steps_taken = peak_rate, steps, 0

    def descend(self, loss: Tensor, step: float) -> None:
        loss.backward()
        self.step(step)

    def step(self, step: float) -> None:
        """At a rate that rises briefly, also in a run that goes on, then holds, and then falls to nothing."""
        self.steps_taken += 1
        share = min(self.steps_taken / _WARM_UP_STEPS, 1) * min((1 - step / self.steps) / _FALLING_SHARE, 1)
        is_finite = bool(torch.nn.utils.clip_grad_norm_(self.weights, 2.0).isfinite())
        for part in self.parts:
            for group in part.param_groups:
                group["lr"] = self.peak_rate * share
            if is_finite:
                part.step()
            part.zero_grad()
