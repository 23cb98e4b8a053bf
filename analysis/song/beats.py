"""Finds the beat, after Ellis, "Beat tracking by dynamic programming" (2007)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...base.kernels import kernel

# The tracker settles on a tempo and a phase over about this long.
CONTEXT_SECONDS = 10

# A short hop, since a loop that is a frame too long is heard to stumble.
HOP_SECONDS = 0.012
_STFT = Stft(8000, 4 * HOP_SECONDS, HOP_SECONDS)
_MEL_BANDS = 40
_RANGE_DB = 80
# An onset shows in the first window that reaches it, whose centre is earlier.
_LEAD_FRAMES = 2
_TEMPO_WINDOW_FRAMES = round(12 / HOP_SECONDS)
_USUAL_BEAT_SECONDS = 0.5
_BEAT_SECONDS = (60 / 240, 60 / 40)
# A true beat recurs at these multiples of its length, where a dotted one does not.
_MULTIPLES = (0.5, 1, 2, 4)
# The onset strength of a steady sound wavers by less than this.
_FAINTEST_PULSE = 0.05
# Timing several beats at once divides the error of a frame.
_BEATS_TIMED = 8
# Higher keeps the tempo steadier, and lower follows the onsets more closely.
_TIGHTNESS = 100


def find_beats(sound: Sound) -> NDArray[np.float64]:
    """Seconds from the start of the song. Silence has none."""
    return sound.start_seconds + track_beats(onset_strength(sound))


def track_beats(onsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """Seconds from the first of the onset strengths, which are `HOP_SECONDS` apart."""
    if not onsets.any():
        return np.zeros(0)
    period, _ = _pulse(onsets)
    strength = gaussian_filter1d(onsets / onsets.std(), period / 32, mode="constant")
    beats = _best_path(strength * np.sqrt(2 * np.pi) * period / 32, round(period))
    first, last = np.flatnonzero(strength)[[0, -1]]
    return HOP_SECONDS * beats[(beats >= first) & (beats <= last)].astype(np.float64)


def steady_bpm(onsets: NDArray[np.float64], beats: NDArray[np.float64]) -> float | None:
    """The tempo of the beats that were tracked in those onsets, or None if the onsets have no pulse."""
    if len(beats) <= _BEATS_TIMED:
        return None
    # Speech and free singing stay under this. The shorter they are, the more pulse they have by chance.
    if _pulse(onsets)[1] < 0.05 + 0.4 / np.sqrt(len(onsets) * HOP_SECONDS):
        return None
    return float(60 * _BEATS_TIMED / np.median(beats[_BEATS_TIMED:] - beats[:-_BEATS_TIMED]))


def onset_strength(sound: Sound) -> NDArray[np.float64]:
    """Each frame's mean rise in decibels, over mel bands."""
    samples = sound.mono().resampled(_STFT.rate_hz).samples[:, 0]
    edges_hz = np.geomspace(700, 700 + _STFT.rate_hz / 2, _MEL_BANDS + 2) - 700
    triangles_hz = sliding_window_view(edges_hz, 3)
    bands = np.array([np.interp(_STFT.frequencies_hz, corners, [0, 1, 0]) for corners in triangles_hz])
    power = np.square(np.abs(_STFT.forward(samples))) @ (bands.T / bands.sum(axis=1)).astype(np.float32)
    levels_db = 10 * np.log10(power + 1e-15)
    rises = np.diff(np.maximum(levels_db, levels_db.max() - _RANGE_DB), axis=0).clip(min=0).mean(axis=1)
    return np.pad(rises, (1 + _LEAD_FRAMES, 0))[: len(power)].astype(np.float64)


def _pulse(onsets: NDArray[np.float64]) -> tuple[float, float]:
    """The beat's length in frames, and its clarity from 0 to 1: the mean autocorrelation at `_MULTIPLES`.

    It is the clearest under a log-normal prior an octave wide.
    """
    width = _TEMPO_WINDOW_FRAMES
    peaks = gaussian_filter1d(onsets, 1) - uniform_filter1d(onsets, round(1 / HOP_SECONDS))
    windows = sliding_window_view(np.pad(peaks, width // 2 + 1), width)[:: width // 4]
    powers = np.abs(np.fft.rfft(windows, 2 * width)) ** 2
    powers /= powers.mean(axis=1, keepdims=True) + width * _FAINTEST_PULSE**2
    correlations = np.fft.irfft(powers.mean(axis=0))[:width]
    periods = np.arange(_BEAT_SECONDS[0] / HOP_SECONDS, _BEAT_SECONDS[1] / HOP_SECONDS, 0.25)
    clarities = np.interp(np.outer(periods, _MULTIPLES), np.arange(width), correlations).mean(axis=1)
    prior = np.exp(-0.5 * np.log2(periods * HOP_SECONDS / _USUAL_BEAT_SECONDS) ** 2)
    best = np.argmax((clarities + 1e-6) * prior)
    return float(periods[best]), float(clarities[best])


@kernel()
def _best_path(strength: NDArray[np.float64], period: int) -> NDArray[np.int64]:
    """The frames with the most strength in all, less a cost for each gap that is not `period`."""
    gaps = np.arange(period // 2, 2 * period + 1)
    costs = _TIGHTNESS * np.log(gaps / period) ** 2
    # Frames before the start are read from the zeros at the end, so a path may begin anywhere.
    scores = np.concatenate((strength, np.zeros(2 * period)))
    previous = np.empty(len(strength), dtype=np.int64)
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
