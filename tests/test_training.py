"""The gradients that training works out by hand, against PyTorch's own."""

import pytest

torch = pytest.importorskip("torch", reason="needs the training extra")

from training.voice import network  # noqa: E402
from training.voice.convolution import Convolution  # noqa: E402


@pytest.mark.parametrize(("size", "dilation"), [((1, 1), 1), ((3, 3), 1), ((3, 3), 3), ((3, 1), 4)])
def test_the_quick_convolution_has_the_gradients_of_a_plain_one(size, dilation):
    torch.manual_seed(0)
    layer, hidden = Convolution(3, 5, size, dilation=dilation), torch.randn(2, 3, 15, 7, requires_grad=True)
    blame = torch.randn(2, 5, 15, 7)

    def gradients(output, blame):
        return torch.autograd.grad(output, (hidden, layer.weight, layer.bias), blame)

    def plain():
        return torch.nn.Conv2d.forward(layer, hidden)

    of_hidden, *of_weights = gradients(layer(hidden), blame)

    # Wider kernels learn from the even frames alone, which count double.
    counts = torch.ones(15) if size == (1, 1) else 2.0 * (torch.arange(15) % 2 == 0)
    torch.testing.assert_close(of_hidden, gradients(plain(), blame)[0])
    torch.testing.assert_close(of_weights, gradients(plain(), counts[:, None] * blame)[1:])


def test_the_harmonic_stack_has_the_gradient_of_its_slices():
    torch.manual_seed(0)
    spectra = torch.randn(2, 3, 2, network._log_frequency_matrix().shape[1], requires_grad=True)
    quick, plain = network._HarmonicStack.apply(spectra), network._stack_harmonics(spectra)
    blame = torch.randn_like(plain)

    torch.testing.assert_close(*(torch.autograd.grad(stack, spectra, blame) for stack in (quick, plain)))
