"""The network. Like the paper that it replaces, it separates roughly, finds the pitch, and separates again.

Tensors are (batch, channels, frames, positions along frequency) unless a shape says otherwise.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu

from humseek.analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE, PITCH_BINS
from humseek.analysis.voice.spectra import SPECTRUM_BINS, STFT
from humseek.audio.units import midi_to_hz

from .convolution import Convolution
from .features import FEATURES, features

# Above 4 kHz four bins share a band: the voice has little energy there, and it saves a third of the work.
_FINE_BINS = 256
BANDS = _FINE_BINS + (SPECTRUM_BINS - _FINE_BINS) // 4
_BINS_PER_OCTAVE = 12 * BINS_PER_SEMITONE
# The fractions are where a pitch an octave lower would have partials.
_HARMONICS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14)
_SHIFTS = [round(_BINS_PER_OCTAVE * np.log2(2 * harmonic)) for harmonic in _HARMONICS]
_FREQUENCIES_HZ = STFT.frequencies_hz[:SPECTRUM_BINS]
_FINE_POSITIONS, _DEEP_POSITIONS = BANDS // 4, BANDS // 16
_REGISTER_BINS = 2 * BINS_PER_SEMITONE
_FINE_WIDTH, _DEEP_WIDTH, _SUMMARY_WIDTH, _CONTEXT = 32, 64, 16, 256
_PITCH_WIDTH, _NOTE_WIDTH, _VERDICT_WIDTH = 16, 32, 64


class Outputs(NamedTuple):
    """Logits, each (batch, frames, ...) but for `mask`, which is (batch, mid and side, frames, bins).

    `presence` holds those of "sung" and of "any lead melody".
    """

    pitch: Tensor
    presence: Tensor
    rough_mask: Tensor
    mask: Tensor

    def vocals(self, mix: Tensor) -> Tensor:
        """Their spectra, in the form of the mix's."""
        return self.mask.sigmoid().repeat_interleave(2, 1) * mix


def _to_bands(bins: Tensor) -> Tensor:
    coarse = bins[..., _FINE_BINS:].reshape(*bins.shape[:-1], -1, 4).mean(-1)
    return torch.cat([bins[..., :_FINE_BINS], coarse], -1)


def _to_bins(bands: Tensor) -> Tensor:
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
    return _to_bands(torch.tensor(comb, dtype=torch.float32))


class _Residual(nn.Module):
    def __init__(self, width: int, size: tuple[int, int] = (3, 3), dilation: int = 1) -> None:
        super().__init__()
        self.convolution = Convolution(width, width, size, dilation=dilation)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + self.convolution(hidden).relu_()


class _Memory(nn.Module):
    """Reads (sequences, frames, inputs) in both directions."""

    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        self.recur = nn.LSTM(inputs, width, batch_first=True, bidirectional=True)
        self.leave = nn.Linear(2 * width, outputs)

    def forward(self, frames: Tensor) -> Tensor:
        return self.leave(_recurred(self.recur, frames))


def _recurred(layer: nn.RNNBase, frames: Tensor) -> Tensor:
    """In full precision, since a graphics card would use float16, in which the gradients vanish."""
    with torch.autocast(frames.device.type, enabled=False):
        return layer(frames.float())[0]


def _channels_last(hidden: Tensor) -> Tensor:
    """The order in which the convolutions keep their memory; staying in it spares a copy each way."""
    return hidden.permute(0, 2, 3, 1)


def _per_frame(hidden: Tensor) -> Tensor:
    """(batch, frames, positions * channels)."""
    return _channels_last(hidden).flatten(2)


def _per_position(frames: Tensor, channels: int) -> Tensor:
    return frames.reshape(frames.shape[0], frames.shape[1], -1, channels).permute(0, 3, 1, 2)


class _Encoder(nn.Module):
    """From the spectrum to what lies at each place in it, and to the context of each frame."""

    def __init__(self) -> None:
        super().__init__()
        self.enter = Convolution(FEATURES, _FINE_WIDTH, (3, 8), stride=4)
        self.place = nn.Parameter(torch.zeros(1, _FINE_WIDTH, 1, _FINE_POSITIONS))
        self.encode = _Residual(_FINE_WIDTH)
        self.descend = nn.Sequential(
            Convolution(_FINE_WIDTH, _DEEP_WIDTH, (1, 4), stride=4),
            nn.ReLU(),
            _Residual(_DEEP_WIDTH, dilation=2),
        )
        self.band_memory = _Memory(_DEEP_WIDTH, _DEEP_WIDTH // 2, _DEEP_WIDTH)
        self.summarise = Convolution(_DEEP_WIDTH, _SUMMARY_WIDTH)
        self.recur = nn.GRU(
            _SUMMARY_WIDTH * _DEEP_POSITIONS, _CONTEXT // 2, batch_first=True, bidirectional=True
        )
        self.spread = nn.Linear(_CONTEXT, _SUMMARY_WIDTH * _DEEP_POSITIONS)
        self.widen = Convolution(_SUMMARY_WIDTH, _DEEP_WIDTH)
        self.ascend = nn.Sequential(
            _Residual(_DEEP_WIDTH, (3, 1), 4), Convolution(_DEEP_WIDTH, 4 * _FINE_WIDTH)
        )

    def forward(self, bands: Tensor) -> tuple[Tensor, Tensor]:
        fine = self.encode((self.enter(bands) + self.place).relu_())
        deep = self.descend(fine)
        # Each band is followed through time by itself, to learn what keeps on sounding there.
        by_band = self.band_memory(deep.permute(0, 3, 2, 1).flatten(0, 1))
        deep = deep + by_band.reshape(len(deep), _DEEP_POSITIONS, -1, _DEEP_WIDTH).permute(0, 3, 2, 1)
        context = _recurred(self.recur, _per_frame(relu(self.summarise(deep))))
        deep = deep + self.widen(_per_position(relu(self.spread(context)), _SUMMARY_WIDTH))
        return (fine + _per_position(_per_frame(self.ascend(deep)), _FINE_WIDTH)).relu_(), context


class _Tracker(nn.Module):
    """Weighs each pitch by its harmonics in the mix and in the rough voice, and then each note."""

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("log_frequency", _log_frequency_matrix(), persistent=False)
        self.stack = Convolution(2 * len(_HARMONICS), 2 * _PITCH_WIDTH)
        self.narrow = Convolution(2 * _PITCH_WIDTH, _PITCH_WIDTH)
        self.place = nn.Parameter(torch.zeros(1, _PITCH_WIDTH, 1, PITCH_BINS))
        self.track = nn.Sequential(_Residual(_PITCH_WIDTH), _Residual(_PITCH_WIDTH, dilation=3))
        self.gather = Convolution(_PITCH_WIDTH, _NOTE_WIDTH, (1, BINS_PER_SEMITONE), stride=BINS_PER_SEMITONE)
        self.advice = nn.Linear(_CONTEXT, _NOTE_WIDTH)
        self.hold = nn.Sequential(_Residual(_NOTE_WIDTH, dilation=4), _Residual(_NOTE_WIDTH, (3, 1), 12))
        self.pitch = nn.Linear(_PITCH_WIDTH, 1)
        self.note = nn.Linear(_NOTE_WIDTH, BINS_PER_SEMITONE)
        self.register = nn.Linear(_CONTEXT, PITCH_BINS // _REGISTER_BINS)

    def forward(self, peaks: Tensor, rough_voice: Tensor, context: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The logits, and (batch, frames, positions, channels) for the pitches and for the notes."""
        spectra = torch.stack([peaks @ self.log_frequency, rough_voice @ self.log_frequency], 2)
        stacked = _HarmonicStack.apply(spectra) if spectra.requires_grad else _stack_harmonics(spectra)
        pitches = self.track((self.narrow(relu(self.stack(stacked))) + self.place).relu_())
        notes = self.hold((self.gather(pitches) + _per_position(self.advice(context), _NOTE_WIDTH)).relu_())
        pitches, notes = _channels_last(pitches), _channels_last(notes)
        register = torch.stack([self.register(context)] * _REGISTER_BINS, -1).flatten(-2)
        logits = self.pitch(pitches).flatten(2).float() + self.note(notes).flatten(2) + register
        return logits, pitches, notes


class _Judge(nn.Module):
    """Follows the chosen line, to say whether it is a voice, an instrument or nothing."""

    def __init__(self) -> None:
        super().__init__()
        heard = _CONTEXT + _PITCH_WIDTH + 1
        self.glance = nn.Conv1d(heard, _VERDICT_WIDTH, 3, padding=1)
        self.follow = _Memory(heard + _NOTE_WIDTH + PITCH_BINS // BINS_PER_SEMITONE, 64, _VERDICT_WIDTH)
        self.presence = nn.Conv1d(_VERDICT_WIDTH, 2, 5, padding=2)

    def forward(
        self, probability: Tensor, pitches: Tensor, notes: Tensor, context: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The logits of presence, and (batch, frames, channels) of what lies behind them."""
        note_probability = probability.reshape(
            len(probability), probability.shape[1], -1, BINS_PER_SEMITONE
        ).sum(-1)
        chosen_pitch = (probability.unsqueeze(2) @ pitches.detach()).flatten(2)
        chosen_note = (note_probability.unsqueeze(-1) * notes).sum(2)
        certainty = 4 * probability.square().sum(-1, keepdim=True)
        heard = torch.cat([context, chosen_pitch, certainty], -1)
        line = self.follow(torch.cat([heard, chosen_note, 4 * note_probability], -1))
        verdict = relu(self.glance(heard.transpose(1, 2)) + line.transpose(1, 2))
        return self.presence(verdict).transpose(1, 2).float(), verdict.transpose(1, 2)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("comb", _comb_matrix(), persistent=False)
        self.encoder, self.tracker, self.judge = _Encoder(), _Tracker(), _Judge()
        self.rough_mask = nn.Linear(_FINE_WIDTH, 4)
        self.reenter = Convolution(5, _FINE_WIDTH, (3, 8), stride=4)
        self.verdict = nn.Linear(_VERDICT_WIDTH, _FINE_WIDTH)
        self.decode = nn.Sequential(*(_Residual(_FINE_WIDTH, dilation=dilation) for dilation in (1, 2, 1)))
        self.masks = nn.Linear(_FINE_WIDTH, 2 * 4)

    def forward(self, spectra: Tensor, pitch_bias: Tensor | float = 0.0) -> Outputs:
        """`pitch_bias` (batch, frames, pitch bins) carries the user's hints into the pitch and the mask."""
        seen = features(spectra)
        bands = _to_bands(seen)
        fine, context = self.encoder(bands.contiguous(memory_format=torch.channels_last))
        rough_mask = self.rough_mask(_channels_last(fine)).flatten(2).float()
        rough_share = rough_mask.sigmoid()

        rough_voice = _to_bins(rough_share) * (0.5 * seen[:, 0] + 0.5).square()
        pitch, pitches, notes = self.tracker(seen[:, 1], rough_voice, context)
        pitch = pitch + pitch_bias
        probability = pitch.softmax(-1).detach()
        presence, verdict = self.judge(probability, pitches, notes, context)

        evidence = torch.stack([2 * probability @ self.comb, rough_share, *bands[:, :3].unbind(1)], -1)
        fine = (
            fine
            + self.reenter(evidence.permute(0, 3, 1, 2))
            + _per_position(self.verdict(verdict), _FINE_WIDTH)
        )
        masks = self.masks(_channels_last(self.decode(fine.relu_()))).float()
        mask = torch.stack([masks[..., :4].flatten(2), masks[..., 4:].flatten(2)], 1)
        return Outputs(pitch, presence, _to_bins(rough_mask), _to_bins(mask))


def _stack_harmonics(spectra: Tensor) -> Tensor:
    """From (batch, frames, 2, log frequency), each pitch's harmonics as its channels."""
    by_channel = spectra.transpose(1, 2)
    return torch.cat([by_channel[..., shift : shift + PITCH_BINS] for shift in _SHIFTS], 1)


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
