"""Finds two pitch lines in a vocal track: follow the clearer voice, subtract it, and follow what is left.

A line may pass from one singer to the other at any moment. `roles` says whose it is.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ...analysis import pitch
from ...analysis.voice.spectra import RATE_HZ
from ...audio.spectrogram import Stft
from ...audio.units import midi_to_hz
from ...base.cancellation import check_cancelled
from ...base.kernels import kernel
from .partials import HOP, HOP_SECONDS, TOP_HZ, Line, Signal, frame_count, refined, voice_alone, voices_apart

# Finer starts nearer the true pitch, and takes longer.
_STEPS_PER_SEMITONE = 4
_MIDI = np.arange(38, 86, 1 / _STEPS_PER_SEMITONE)
# In samples. Longer parts closer voices, and smears vibrato.
_WINDOW = 800
_FFT_SIZE = 2048
_HZ = np.arange(4000 * _FFT_SIZE // RATE_HZ) * (RATE_HZ / _FFT_SIZE)
_WEIGHTS = ((_HZ > 55) / np.sqrt(1 + _HZ / 4000)).astype(np.float32)
_HARMONICS = (1, 2, 3, 5, 7, 11, 13, 17, 19, 23)
# The upper voice is favoured at first: subtracting the lower would take a voice an octave up along with it.
_UPPER_FIRST = np.exp2(0.2 * (_MIDI - 58) / 12).astype(np.float32)

# In salience, summed over frames. Higher costs ride over brief errors, but miss short notes.
_COST_PER_SEMITONE = 0.1
_COST_OF_A_LEAP = 1.2
_COST_OF_A_REST = 0.6
# What a rest scores. Lower follows a fainter voice, and more of what is no voice.
_SUNG_SALIENCE = 0.2
# Against the loud moments of the track, and against both voices at that moment.
_QUIETEST_DB = -36
_UNDER_THE_OTHER_DB = -20
# Nearer than this, a second line is taken for what subtracting the first left behind.
_CLOSEST_SEMITONES = 0.7
# Confidences in a pitch map: enough to count as a voice, and the one at which `_favour` is 1.
_CREDIBLE = 0.25
_NO_OPINION = 4 / 9


@dataclass(frozen=True, eq=False)
class Voices:
    """`lines` is (2, frames), and `bands` (2, frames, mel bands) the power that follows each line.

    `sung` (2, frames) is how sure separation is that each is a voice, or None where there was no backing.
    `unexplained` is the power that follows neither line, over that of the weaker at each moment.
    """

    lines: NDArray[np.float64]
    bands: NDArray[np.float64]
    sung: NDArray[np.float32] | None
    unexplained: float

    @property
    def levels_db(self) -> NDArray[np.float64]:
        return 10 * np.log10(self.bands.sum(axis=2))

    @property
    def together(self) -> NDArray[np.bool_]:
        """The frames in which two voices of comparable strength sing different notes."""
        semitones, decibels = np.ptp(self.lines, axis=0), np.ptp(self.levels_db, axis=0)
        is_credible = self.sung is None or (self.sung >= _CREDIBLE).all(axis=0)
        return (semitones > 1.5) & (decibels < 16) & is_credible


def one_line(signal: Signal, heard: NDArray[np.float32] | None = None) -> Line:
    """`heard` is a pitch map of the singing, which steers the line clear of what is left of the backing."""
    spectra = _spectra(signal)
    floor_db = np.percentile(_level_db(spectra), 95) + _QUIETEST_DB
    return _follow(signal, spectra, floor_db, _favour(_on_our_grid(heard, len(spectra))))


def two_voices(signal: Signal, heard: NDArray[np.float32] | None = None) -> Voices:
    spectra = _spectra(signal)
    level_db, sung = _level_db(spectra), _on_our_grid(heard, len(spectra))
    floor_db = np.percentile(level_db, 95) + _QUIETEST_DB
    first = _follow(signal, spectra, floor_db, _favour(sung) * _UPPER_FIRST)
    rest = signal - voice_alone(first, signal)
    free = _favour(sung) * ~(np.abs(_MIDI - first[:, None]) < _CLOSEST_SEMITONES)
    second = _follow(rest, _spectra(rest), np.maximum(floor_db, level_db + _UNDER_THE_OTHER_DB), free)
    one, two = voices_apart((first, second), signal)
    first, second = refined(first, signal - two, partials=12), refined(second, signal - one, partials=12)
    one, two = voices_apart((first, second), signal)

    lines = np.array([first, second])
    steps = np.minimum(np.searchsorted(_MIDI, lines), len(_MIDI) - 1)
    on_the_lines = None if heard is None else sung[np.arange(len(sung)), steps]
    bands = np.array([_band_powers(part) for part in (one, two, signal - one - two)])
    powers = bands.sum(axis=2)
    return Voices(lines, bands[:2], on_the_lines, float(powers[2].sum() / powers[:2].min(axis=0).sum()))


def _on_our_grid(heard: NDArray[np.float32] | None, frames: int) -> NDArray[np.float32]:
    if heard is None:
        return np.broadcast_to(np.float32(_NO_OPINION), (frames, len(_MIDI)))
    rows = np.rint(np.arange(frames) * (HOP_SECONDS / pitch.HOP_SECONDS)).astype(np.intp)
    columns = np.rint((_MIDI - pitch.LOWEST_MIDI) * pitch.BINS_PER_SEMITONE).astype(np.intp)
    return heard[np.ix_(np.minimum(rows, len(heard) - 1), columns)]


def _favour(sung: NDArray[np.float32]) -> NDArray[np.float32]:
    return (0.6 + 0.6 * np.sqrt(sung)).astype(np.float32)


def _follow(signal: Signal, spectra: NDArray[np.float32], floor_db: ArrayLike, favour: ArrayLike) -> Line:
    check_cancelled()
    loudness = np.sqrt(spectra) * _WEIGHTS
    salience = loudness @ _templates() / (np.linalg.norm(loudness, axis=1, keepdims=True) + 1e-9)
    salience *= favour
    resting = _SUNG_SALIENCE + 0.03 * np.clip(
        np.subtract(floor_db, _level_db(spectra), dtype=np.float64), 0, 20
    )
    path = _best_path(
        salience, resting, _COST_PER_SEMITONE / _STEPS_PER_SEMITONE, _COST_OF_A_LEAP, _COST_OF_A_REST
    )
    line = np.append(_MIDI, np.nan)[path]
    return refined(refined(line, signal, partials=5), signal, partials=10)


def _spectra(signal: Signal) -> NDArray[np.float32]:
    padded = np.pad(signal, (_WINDOW // 2, _WINDOW))
    frames = sliding_window_view(padded, _WINDOW)[::HOP][: frame_count(len(signal))]
    window = np.hanning(_WINDOW).astype(np.float32)
    # In blocks, since only half the bins are kept.
    blocks = np.array_split(frames, len(frames) // 1000 + 1)
    return np.concatenate(
        [np.abs(np.asarray(scipy.fft.rfft(block * window, _FFT_SIZE))[:, : len(_HZ)]) for block in blocks]
    )


def _level_db(spectra: NDArray[np.float32]) -> NDArray[np.float64]:
    return 20 * np.log10(np.linalg.norm(spectra, axis=1).astype(np.float64) + 1e-9)


def _band_powers(signal: Signal) -> NDArray[np.float64]:
    """(frames, bands), in sixteen mel bands."""
    check_cancelled()
    stft = Stft(RATE_HZ, 0.032, HOP_SECONDS)
    edges_hz = np.geomspace(700 + 80, 700 + TOP_HZ, 18) - 700
    bands = [np.interp(stft.frequencies_hz, edges_hz[low : low + 3], [0, 1, 0]) for low in range(16)]
    return np.abs(stft.forward(np.pad(signal, (0, HOP)))) ** 2 @ np.transpose(bands) + 1e-14


@cache
def _templates() -> NDArray[np.float32]:
    """(bins, pitches): lobes on the first and the prime harmonics, between valleys (Camacho's SWIPE′)."""
    number = _HZ[:, None] / midi_to_hz(_MIDI)
    templates = np.zeros_like(number)
    for harmonic in _HARMONICS:
        distance = np.abs(number - harmonic)
        templates += np.cos(2 * np.pi * number) * np.select([distance < 0.25, distance < 0.75], [1, 0.5])
    templates *= _WEIGHTS[:, None] / np.sqrt(np.maximum(number, 0.25))
    return (templates / np.linalg.norm(np.maximum(templates, 0), axis=0)).astype(np.float32)


@kernel()
def _best_path(
    salience: NDArray[np.float32],
    resting: NDArray[np.float64],
    cost_per_step: float,
    cost_of_a_leap: float,
    cost_of_a_rest: float,
) -> NDArray[np.int64]:
    """Viterbi over the pitches and, as the last state, a rest."""
    frames, rest = salience.shape
    origin = np.empty((frames, rest + 1), dtype=np.int16)
    total = np.zeros(rest + 1)
    for frame in range(frames):
        before = total.copy()
        leader = np.argmax(before[:rest])
        by_leap, by_entry = before[leader] - cost_of_a_leap, before[rest] - cost_of_a_rest
        for step in range(rest):
            best, source = (by_leap, leader) if by_leap > by_entry else (by_entry, rest)
            for near in range(max(step - 6, 0), min(step + 7, rest)):
                if before[near] - cost_per_step * abs(near - step) > best:
                    best, source = before[near] - cost_per_step * abs(near - step), near
            total[step], origin[frame, step] = best + salience[frame, step], source
        by_ending = before[leader] - cost_of_a_rest
        best, source = (by_ending, leader) if by_ending > before[rest] else (before[rest], rest)
        total[rest], origin[frame, rest] = best + resting[frame], source
    path = np.empty(frames, dtype=np.int64)
    path[-1] = np.argmax(total)
    for frame in range(frames - 1, 0, -1):
        path[frame - 1] = origin[frame, path[frame]]
    return path
