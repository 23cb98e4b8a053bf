"""The picture behind the piano roll."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...audio.units import hz_to_midi

LOWEST_MIDI, HIGHEST_MIDI = 30, 102
BINS_PER_SEMITONE = 6

_STFT = Stft(8000, 0.08, 0.01)
_RANGE_DB = 48
# Not the very loudest, or one kick drum would dim the whole picture.
_BRIGHTEST = 0.996
_SILENT_POWER = 1e-7


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`levels` is (frames, bins) from the lowest pitch up; 255 is as loud as the picture gets."""

    levels: NDArray[np.uint8]
    start_seconds: float
    hop_seconds: float


def pitch_spectrogram(sound: Sound) -> Spectrogram:
    """Each bin's power goes to its instantaneous frequency, or low notes would smear over several keys."""
    signal = np.pad(sound.mono().resampled(_STFT.rate_hz).samples[:, 0], (0, 2))
    now, next_sample = _STFT.forward(signal[:-1]), _STFT.forward(signal[1:])
    hz = np.angle(next_sample * now.conj()) * (_STFT.rate_hz / (2 * np.pi))
    bins = np.rint((hz_to_midi(np.maximum(hz, 1)) - LOWEST_MIDI) * BINS_PER_SEMITONE).astype(np.intp)
    shape = (len(now), (HIGHEST_MIDI - LOWEST_MIDI) * BINS_PER_SEMITONE + 1)
    shown = (bins >= 0) & (bins < shape[1])
    cells = (np.arange(len(now))[:, None] * shape[1] + bins)[shown]
    power = np.bincount(cells, np.abs(now[shown]) ** 2, shape[0] * shape[1]).reshape(shape)
    power = gaussian_filter(power.astype(np.float32), (0.8, 1.1))
    level_db = 10 * np.log10(power / max(np.quantile(power, _BRIGHTEST), _SILENT_POWER) + 1e-12)
    levels = 255 * np.clip(1 + level_db / _RANGE_DB, 0, 1)
    return Spectrogram(levels.astype(np.uint8), sound.start_seconds, _STFT.hop_seconds)
