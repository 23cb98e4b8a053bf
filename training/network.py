"""The network. Like the paper that it replaces, it separates roughly, finds the pitch, and separates again.

Tensors are (batch, channels, frames, positions along frequency) unless a shape says otherwise.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu

from humseek.analysis.features import SPECTRUM_BINS
from humseek.analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE, PITCH_BINS
from humseek.analysis.spectra import STFT
from humseek.audio.units import midi_to_hz

# Above 4 kHz four bins share a band: the voice has little energy there, and it saves a third of the work.
_FINE_BINS = 256
_BANDS = _FINE_BINS + (SPECTRUM_BINS - _FINE_BINS) // 4
_BINS_PER_OCTAVE = 12 * BINS_PER_SEMITONE
# The fractions are where a pitch an octave lower would have partials.
_HARMONICS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14)
_SHIFTS = [round(_BINS_PER_OCTAVE * np.log2(2 * harmonic)) for harmonic in _HARMONICS]
_FREQUENCIES_HZ = STFT.frequencies_hz[:SPECTRUM_BINS]
_WIDTH, _DEEP_WIDTH, _PITCH_WIDTH, _CONTEXT = 32, 64, 16, 256


class Outputs(NamedTuple):
    """Logits, each (batch, frames, ...). `presence` holds those of "sung" and of "any lead melody"."""

    pitch: Tensor
    presence: Tensor
    rough_mask: Tensor
    mask: Tensor


def to_bands(bins: Tensor) -> Tensor:
    coarse = bins[..., _FINE_BINS:].reshape(*bins.shape[:-1], -1, 4).mean(-1)
    return torch.cat([bins[..., :_FINE_BINS], coarse], -1)


def to_bins(bands: Tensor) -> Tensor:
    coarse = bands[..., _FINE_BINS:]
    return torch.cat([bands[..., :_FINE_BINS], torch.stack([coarse] * 4, -1).flatten(-2)], -1)


def _log_frequency_matrix() -> Tensor:
    """(spectrum bins, pitches from an octave below the map to its highest harmonic)."""
    centres_hz = midi_to_hz(BIN_MIDI[0] - 12 + np.arange(PITCH_BINS + _SHIFTS[-1]) / BINS_PER_SEMITONE)
    widths_hz = np.maximum(centres_hz * (2 ** (1 / _BINS_PER_OCTAVE) - 1), _FREQUENCIES_HZ[1])
    weights = np.maximum(1 - np.abs(_FREQUENCIES_HZ[:, None] - centres_hz) / widths_hz, 0)
    return torch.tensor(weights / np.maximum(weights.sum(axis=0), 1), dtype=torch.float32)


def _comb_matrix() -> Tensor:
    """(pitch bins, bands): where each pitch has its harmonics."""
    pitch_hz = midi_to_hz(BIN_MIDI)[:, None]
    nearest_hz = np.maximum(np.rint(_FREQUENCIES_HZ / pitch_hz), 1) * pitch_hz
    comb = np.exp(-0.5 * ((_FREQUENCIES_HZ - nearest_hz) / (16 + 0.004 * nearest_hz)) ** 2)
    return to_bands(torch.tensor(comb, dtype=torch.float32))


def _convolution(
    inputs: int, outputs: int, size: tuple[int, int], *, stride: int = 1, dilation: int = 1
) -> nn.Module:
    padding = (dilation * (size[0] // 2), (size[1] - stride + 1) // 2)
    convolution = nn.Conv2d(inputs, outputs, size, (1, stride), padding, (dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.02))


class _Residual(nn.Module):
    def __init__(self, width: int, size: tuple[int, int] = (3, 3), dilation: int = 1) -> None:
        super().__init__()
        self.convolution = _convolution(width, width, size, dilation=dilation)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + self.convolution(hidden).relu_()


def _channels_last(hidden: Tensor) -> Tensor:
    """The order in which the convolutions keep their memory; staying in it spares a copy each way."""
    return hidden.permute(0, 2, 3, 1)


def _per_frame(hidden: Tensor) -> Tensor:
    """(batch, frames, positions * channels)."""
    return _channels_last(hidden).flatten(2)


def _per_position(frames: Tensor, channels: int) -> Tensor:
    return frames.reshape(frames.shape[0], frames.shape[1], -1, channels).permute(0, 3, 1, 2)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        fine, deep = _BANDS // 4, _BANDS // 16
        self.register_buffer("log_frequency", _log_frequency_matrix(), persistent=False)
        self.register_buffer("comb", _comb_matrix(), persistent=False)

        self.enter = _convolution(3, _WIDTH, (3, 8), stride=4)
        self.band_place = nn.Parameter(torch.zeros(1, _WIDTH, 1, fine))
        self.encode = _Residual(_WIDTH)
        self.descend = nn.Sequential(
            _convolution(_WIDTH, _DEEP_WIDTH, (1, 4), stride=4), nn.ReLU(), _Residual(_DEEP_WIDTH, dilation=2)
        )
        self.summarise = _convolution(_DEEP_WIDTH, 16, (1, 1))
        self.recur = nn.GRU(16 * deep, _CONTEXT // 2, batch_first=True, bidirectional=True)
        self.spread = nn.Linear(_CONTEXT, 16 * deep)
        self.widen = nn.Conv2d(16, _DEEP_WIDTH, 1)
        self.ascend = nn.Sequential(_Residual(_DEEP_WIDTH, (3, 1), 4), nn.Conv2d(_DEEP_WIDTH, 4 * _WIDTH, 1))
        self.rough_mask = nn.Linear(_WIDTH, 4)

        self.stack = _convolution(2 * len(_HARMONICS), 2 * _PITCH_WIDTH, (1, 1))
        self.narrow = _convolution(2 * _PITCH_WIDTH, _PITCH_WIDTH, (1, 1))
        self.pitch_place = nn.Parameter(torch.zeros(1, _PITCH_WIDTH, 1, PITCH_BINS))
        self.track = nn.Sequential(_Residual(_PITCH_WIDTH), _Residual(_PITCH_WIDTH, dilation=3))
        self.pitch = nn.Linear(_PITCH_WIDTH, 1)
        self.register = nn.Linear(_CONTEXT, PITCH_BINS // 6)
        self.judge = nn.Sequential(nn.Conv1d(_CONTEXT + _PITCH_WIDTH + 1, 64, 3, padding=1), nn.ReLU())
        self.presence = nn.Conv1d(64, 2, 5, padding=2)

        self.reenter = _convolution(4, _WIDTH, (3, 8), stride=4)
        self.verdict = nn.Linear(64, _WIDTH)
        self.decode = nn.Sequential(_Residual(_WIDTH), _Residual(_WIDTH, dilation=2))
        self.mask = nn.Linear(_WIDTH, 4)

    def forward(self, features: Tensor, pitch_bias: Tensor | float = 0.0) -> Outputs:
        """`pitch_bias` (batch, frames, pitch bins) carries the user's hints into the pitch and the mask."""
        bands = to_bands(features).contiguous(memory_format=torch.channels_last)
        fine = self.encode(relu(self.enter(bands) + self.band_place))
        deep = self.descend(fine)
        context, _ = self.recur(_per_frame(relu(self.summarise(deep))).float())
        deep = deep + self.widen(_per_position(relu(self.spread(context)), 16))
        fine = relu(fine + _per_position(_per_frame(self.ascend(deep)), _WIDTH))
        rough_mask = self.rough_mask(_channels_last(fine)).flatten(2).float()

        rough_voice = to_bins(rough_mask.sigmoid()) * (0.5 * features[:, 0] + 0.5).square()
        spectra = torch.stack([features[:, 1] @ self.log_frequency, rough_voice @ self.log_frequency], 2)
        stacked = _HarmonicStack.apply(spectra) if self.training else _stack_harmonics(spectra)
        candidates = relu(self.narrow(self.stack(stacked).relu_()) + self.pitch_place)
        candidates = _channels_last(self.track(candidates))
        if candidates.requires_grad:  # The products below would hand back a transposed gradient.
            candidates.register_hook(torch.Tensor.contiguous)
        register = torch.stack([self.register(context)] * 6, -1).flatten(-2)
        pitch = self.pitch(candidates).flatten(2).float() + register + pitch_bias

        chance = pitch.softmax(-1).detach()
        chosen = (chance.unsqueeze(2) @ candidates.detach()).flatten(2)
        certainty = 4 * chance.square().sum(-1, keepdim=True)
        judgement = self.judge(torch.cat([context, chosen, certainty], -1).transpose(1, 2))
        presence = self.presence(judgement).transpose(1, 2).float()

        evidence = torch.stack([2 * chance @ self.comb, rough_mask.sigmoid(), bands[:, 0], bands[:, 1]], -1)
        verdict = _per_position(self.verdict(judgement.transpose(1, 2)), _WIDTH)
        fine = self.decode(relu(fine + self.reenter(evidence.permute(0, 3, 1, 2)) + verdict))
        mask = self.mask(_channels_last(fine)).flatten(2).float()
        return Outputs(pitch, presence, to_bins(rough_mask), to_bins(mask))


def _stack_harmonics(spectra: Tensor) -> Tensor:
    """From (batch, frames, 2, log frequency), each pitch's harmonics as its channels."""
    return torch.cat([spectra[..., shift : shift + PITCH_BINS] for shift in _SHIFTS], 2).transpose(1, 2)


class _HarmonicStack(torch.autograd.Function):
    """The same, with a gradient that adds in place; autograd would pad and sum a copy for every slice."""

    @staticmethod
    def forward(spectra: Tensor) -> Tensor:
        return _stack_harmonics(spectra).contiguous(memory_format=torch.channels_last)

    @staticmethod
    def setup_context(ctx: object, inputs: tuple[Tensor], output: Tensor) -> None:
        """The gradient needs nothing from the forward pass."""

    @staticmethod
    def backward(ctx: object, gradient: Tensor) -> Tensor:
        by_frame = gradient.transpose(1, 2).contiguous()
        total = by_frame.new_zeros(*by_frame.shape[:2], 2, PITCH_BINS + _SHIFTS[-1])
        for shift, part in zip(_SHIFTS, by_frame.split(2, 2), strict=True):
            total[..., shift : shift + PITCH_BINS] += part
        return total
