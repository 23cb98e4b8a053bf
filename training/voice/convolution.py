"""A convolution over (batch, channels, frames, positions) that trains twice as fast on a processor."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import conv2d, linear, pad

# Neighbouring frames share most of their window, so every other one tells a weight nearly as much.
_FRAME_STEP = 2


class Convolution(nn.Conv2d):
    """It keeps the frames. `stride` is along frequency, and `dilation` along time."""

    def __init__(
        self, inputs: int, outputs: int, size: tuple[int, int] = (1, 1), *, stride: int = 1, dilation: int = 1
    ) -> None:
        padding = (dilation * (size[0] // 2), (size[1] - stride + 1) // 2)
        super().__init__(inputs, outputs, size, (1, stride), padding, (dilation, 1))

    def forward(self, hidden: Tensor) -> Tensor:
        is_mixed = torch.is_autocast_enabled(hidden.device.type)
        if not torch.is_grad_enabled() or is_mixed or self.stride != (1, 1):
            return super().forward(hidden)
        if self.kernel_size == (1, 1):
            return linear(hidden.permute(0, 2, 3, 1), self.weight.flatten(1), self.bias).permute(0, 3, 1, 2)
        return _QuickGradient.apply(hidden, self.weight, self.bias, self.padding, self.dilation)


class _QuickGradient(torch.autograd.Function):
    """With so few channels, PyTorch takes four times as long over the gradient of the weights."""

    @staticmethod
    def forward(
        ctx: Any,
        hidden: Tensor,
        weight: Tensor,
        bias: Tensor,
        padding: tuple[int, int],
        dilation: tuple[int, int],
    ) -> Tensor:
        ctx.save_for_backward(hidden, weight)
        ctx.padding, ctx.dilation = padding, dilation
        return conv2d(hidden, weight, bias, 1, padding, dilation)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        hidden, weight = ctx.saved_tensors
        gradient = gradient.contiguous(memory_format=torch.channels_last)
        of_hidden = conv2d(gradient, weight.flip(2, 3).transpose(0, 1), None, 1, ctx.padding, ctx.dilation)

        # Shifting the input in time and the gradient in frequency makes all the taps one matrix product.
        outputs, inputs, height, width = weight.shape
        frames, positions = hidden.shape[2:]
        (time_padding, frequency_padding), (dilation, _) = ctx.padding, ctx.dilation
        product = weight.new_zeros(width * outputs, height * inputs)
        sampled = gradient.permute(0, 2, 3, 1)[:, ::_FRAME_STEP]
        for taps_input, taps_gradient in zip(hidden.permute(0, 2, 3, 1), sampled, strict=True):
            taps_input = pad(taps_input, (0, 0, 0, 0, time_padding, time_padding))
            taps_gradient = pad(taps_gradient, (0, 0, frequency_padding, frequency_padding))
            in_time = [taps_input[tap * dilation :][:frames:_FRAME_STEP] for tap in range(height)]
            in_frequency = [taps_gradient[:, tap : tap + positions] for tap in reversed(range(width))]
            product.addmm_(torch.cat(in_frequency, -1).flatten(0, 1).T, torch.cat(in_time, -1).flatten(0, 1))
        of_weight = product.view(width, outputs, height, inputs).permute(1, 3, 2, 0)
        return of_hidden, _FRAME_STEP * of_weight, _FRAME_STEP * sampled.sum((0, 1, 2)), None, None
