"""What training works out by hand, against PyTorch, the analysis and Praat."""

import numpy as np
import pytest
import soxr

from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ, STFT
from humseek.audio.synth import SungNote
from humseek.audio.units import hz_to_midi

torch = pytest.importorskip("torch", reason="needs the training extra")

from training.dice import Dice  # noqa: E402
from training.voice import network  # noqa: E402
from training.voice.convolution import Convolution  # noqa: E402
from training.voice.features import signals_of, spectra_of  # noqa: E402
from training.voice.material import synthetic  # noqa: E402
from training.voice.material.resinging import Singer  # noqa: E402
from training.voice.material.take import Tape  # noqa: E402


@pytest.mark.parametrize(("size", "dilation"), [((1, 1), 1), ((3, 3), 1), ((3, 3), 3), ((3, 1), 4)])
def test_the_quick_convolution_has_the_gradients_of_a_plain_one(size, dilation):
    torch.manual_seed(0)
    layer, hidden = Convolution(3, 5, size, dilation=dilation), torch.randn(2, 3, 15, 7, requires_grad=True)
    upstream = torch.randn(2, 5, 15, 7)

    def gradients(output, upstream):
        return torch.autograd.grad(output, (hidden, layer.weight, layer.bias), upstream)

    def plain():
        return torch.nn.Conv2d.forward(layer, hidden)

    of_hidden, *of_weights = gradients(layer(hidden), upstream)

    # Wider kernels learn from the even frames alone, which count double.
    counts = torch.ones(15) if size == (1, 1) else 2.0 * (torch.arange(15) % 2 == 0)
    torch.testing.assert_close(of_hidden, gradients(plain(), upstream)[0])
    torch.testing.assert_close(of_weights, gradients(plain(), counts[:, None] * upstream)[1:])


def test_the_harmonic_stack_has_the_gradient_of_its_slices():
    torch.manual_seed(0)
    spectra = torch.randn(2, 3, 2, network._log_frequency_matrix().shape[1], requires_grad=True)
    quick, plain = network._HarmonicStack.apply(spectra), network._stack_harmonics(spectra)
    upstream = torch.randn_like(plain)

    torch.testing.assert_close(*(torch.autograd.grad(stack, spectra, upstream) for stack in (quick, plain)))


def test_spectra_are_those_of_the_analysis_and_invert():
    signals = np.random.default_rng(0).standard_normal((2, 9600)).astype(np.float32)
    signals = soxr.resample(signals.T, 1, 2).T  # The top bin is dropped, so nothing may lie there.

    spectra = spectra_of(torch.from_numpy(signals)[None])

    side = STFT.forward(signals[1])[:, :-1]
    np.testing.assert_allclose(spectra[0, 2] + 1j * spectra[0, 3], side, atol=1e-6)
    np.testing.assert_allclose(signals_of(spectra, signals.shape[1])[0], signals, atol=5e-3)


@pytest.mark.parametrize("semitones", [-17, -4, 7])
def test_a_voice_that_is_sung_again_has_the_pitch_of_its_labels(semitones):
    parselmouth = pytest.importorskip("parselmouth")
    take = synthetic.singer(Dice(0), [SungNote(0, 6, 57, "a")])
    singer = Singer(*Tape.at(Dice(0), 0).play(take))

    voice, labels = singer.sing(Dice(0), singer.midi + semitones)

    pitch = parselmouth.Sound(voice[0].astype(float), RATE_HZ).to_pitch_ac(pitch_floor=50)
    heard = hz_to_midi([pitch.get_value_at_time(frame * HOP_SECONDS) for frame in range(20, 240)])
    assert np.abs(heard - labels.midi[20:240]).max() < 0.3
    assert np.median(heard) == pytest.approx(57 + semitones, abs=0.2)
