"""Finds the beat, after Ellis, "Beat tracking by dynamic programming" (2007)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ...audio.sound import Sound
from ...audio.spectrogram import Stft

# The tracker settles on a tempo and a phase over about this long.
CONTEXT_SECONDS = 10

# A short hop, since a loop that is a frame too long is heard to stumble.
_HOP_SECONDS = 256 / 22_050
_STFT = Stft(22_050, 4 * _HOP_SECONDS, _HOP_SECONDS)
_MEL_BANDS = 64
_RANGE_DB = 80
# An onset shows in the first window that reaches it, whose centre is earlier.
_LEAD_FRAMES = 2
_TEMPO_WINDOW_FRAMES = round(8 / _HOP_SECONDS)
_USUAL_BEAT_SECONDS = 0.5
_SHORTEST_BEAT_SECONDS = 60 / 320
# Higher keeps the tempo steadier, and lower follows the onsets more closely.
_TIGHTNESS = 100


def find_beats(sound: Sound) -> NDArray[np.float64]:
    """Seconds from the start of the song. Silence has none."""
    onsets = _onset_strength(sound.mono().resampled(_STFT.rate_hz).samples[:, 0])
    if not onsets.any():
        return np.zeros(0)
    period = _period_frames(onsets)
    strength = gaussian_filter1d(onsets / onsets.std(), period / 32, mode="constant")
    beats = _best_path(strength * np.sqrt(2 * np.pi) * period / 32, period)
    first, last = np.flatnonzero(strength)[[0, -1]]
    seconds = _HOP_SECONDS * beats[(beats >= first) & (beats <= last)]
    return np.add(sound.start_seconds, seconds, dtype=np.float64)


def _onset_strength(samples: NDArray[np.float32]) -> NDArray[np.float64]:
    """Each frame's mean rise in decibels, over mel bands."""
    edges_hz = np.geomspace(700, 700 + _STFT.rate_hz / 2, _MEL_BANDS + 2) - 700
    triangles_hz = sliding_window_view(edges_hz, 3)
    bands = np.array([np.interp(_STFT.frequencies_hz, corners, [0, 1, 0]) for corners in triangles_hz])
    power = np.square(np.abs(_STFT.forward(samples))) @ (bands.T / bands.sum(axis=1))
    levels_db = 10 * np.log10(power + 1e-15)
    rises = np.diff(np.maximum(levels_db, levels_db.max() - _RANGE_DB), axis=0).clip(min=0).mean(axis=1)
    return np.pad(rises, (1 + _LEAD_FRAMES, 0))[: len(power)]


def _period_frames(onsets: NDArray[np.float64]) -> int:
    """The lag with the highest local autocorrelation, weighted by a log-normal prior an octave wide."""
    width = _TEMPO_WINDOW_FRAMES
    windows = sliding_window_view(np.pad(onsets, width // 2 + 1), width)[:: width // 32] * np.hanning(width)
    correlations = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * width)) ** 2)
    lags = np.arange(round(_SHORTEST_BEAT_SECONDS / _HOP_SECONDS), width)
    periodicity = np.mean(correlations[:, lags] / (correlations[:, :1] + 1e-20), axis=0)
    prior = np.exp(-0.5 * np.log2(lags * _HOP_SECONDS / _USUAL_BEAT_SECONDS) ** 2)
    return int(lags[np.argmax((periodicity + 1e-6) * prior)])


def _best_path(strength: NDArray[np.float64], period: int) -> NDArray[np.intp]:
    """The frames with the most strength in all, less a cost for each gap that is not `period`."""
    gaps = np.arange(period // 2, 2 * period + 1)
    costs = _TIGHTNESS * np.log(gaps / period) ** 2
    # Frames before the start are read from the zeros at the end, so a path may begin anywhere.
    scores = np.pad(strength, (0, 2 * period))
    previous = np.empty(len(strength), dtype=np.intp)
    for frame in range(len(strength)):
        candidates = scores[frame - gaps] - costs
        best = candidates.argmax()
        scores[frame] += candidates[best]
        previous[frame] = frame - gaps[best]
    last_frames = np.arange(len(strength))[-period:]
    beats = [last_frames[scores[last_frames].argmax()]]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1])
