"""Spectral peaks that survive a loudspeaker, a room and a talker, and pairs of them (Wang, 2003).

A peak is one number, `frame * BINS + bin`, and a sound's peaks are in ascending order. A landmark is a pair
of nearby peaks, hashed by the first one's bin and the distance to the second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..audio.sound import Sound
from ..audio.spectrogram import Stft
from ..base.kernels import kernel

HOP_SECONDS = 0.032
BINS = 512
HASH_BITS = 21

# A long window resolves partials, which a room moves less than it moves onsets.
_STFT = Stft(8000, 0.128, HOP_SECONDS)
# About 250 Hz to 3.6 kHz, which a small loudspeaker and a phone both pass.
_LOWEST_BIN, _HIGHEST_BIN = 32, 460
# -100 dB. Digital silence has no peaks.
_SILENCE = 1e-5
# This share of each bin's recent level is taken off. More favours onsets, which tell songs apart better than
# held notes do, and are lost sooner in reverb.
_FORGOTTEN_SHARE = 0.7
_MEMORY_PER_FRAME = 0.85
# The same for the level of the surrounding bins, so that peaks do not all gather in the bass.
_FLATTENED_SHARE = 0.7
_FLATTENED_BINS = 30
# A peak is the highest point this many frames and bins to either side.
_PEAK_FRAMES, _PEAK_BINS = 2, 3
# The second peak of a pair lies 2 to 33 frames after the first, and within 63 bins of it.
_NEAREST_FRAMES, _PAIR_FRAMES, _PAIR_BINS = 2, 32, 63


class Density(NamedTuple):
    peaks_per_second: int
    pairs_per_peak: int


# A song keeps few landmarks, since they are stored. A query has many, so that the song's are among them.
SONG = Density(25, 4)
QUERY = Density(60, 30)


class Landmarks(NamedTuple):
    """Each pair's hash, and the frame of its first peak."""

    hashes: NDArray[np.uint32]
    frames: NDArray[np.uint32]

    def thinned(self, most: int) -> "Landmarks":
        """At most that many, evenly spread."""
        step = len(self.hashes) // most + 1
        return Landmarks(self.hashes[::step].copy(), self.frames[::step].copy())


def find_peaks(sound: Sound, density: Density) -> NDArray[np.uint32]:
    """Frames count from the start of the song, of which `sound` may be a part."""
    samples = sound.mono().resampled(_STFT.rate_hz).samples[:, 0]
    levels = np.log(np.maximum(np.abs(_STFT.forward(samples)[:-1]), np.float32(_SILENCE)))
    peaks = _strongest_peaks(levels, _contrast(levels), density.peaks_per_second)
    return peaks + np.uint32(round(sound.start_seconds / HOP_SECONDS) * BINS)


def pair_up(peaks: NDArray[np.uint32], density: Density) -> Landmarks:
    return Landmarks(*_pairs(peaks, density.pairs_per_peak))


@kernel(fastmath=True)
def _contrast(levels: NDArray[np.float32]) -> NDArray[np.float32]:
    """How far each log magnitude stands above its bin's recent past, and above its neighbours."""
    contrast = np.empty_like(levels)
    recent = levels[:1].copy().ravel()
    sums = np.zeros(levels.shape[1] + 1, dtype=np.float32)
    for frame in range(len(levels)):
        row = contrast[frame]
        for at in range(len(row)):
            recent[at] += np.float32(1 - _MEMORY_PER_FRAME) * (levels[frame, at] - recent[at])
            row[at] = levels[frame, at] - np.float32(_FORGOTTEN_SHARE) * recent[at]
            sums[at + 1] = sums[at] + row[at]
        for at in range(_FLATTENED_BINS, len(row) - _FLATTENED_BINS):
            around = sums[at + _FLATTENED_BINS] - sums[at - _FLATTENED_BINS]
            row[at] -= np.float32(_FLATTENED_SHARE / (2 * _FLATTENED_BINS)) * around
    return contrast


@kernel()
def _strongest_peaks(
    levels: NDArray[np.float32], contrast: NDArray[np.float32], per_second: int
) -> NDArray[np.uint32]:
    """The local maxima of `contrast` that are among the `per_second` highest of the second around them."""
    peaks, heights = np.empty(contrast.size // 4, np.uint32), np.empty(contrast.size // 4, np.float32)
    count, audible = 0, np.log(2 * _SILENCE)
    for frame in range(len(contrast)):
        highest = contrast[frame].copy()
        for other in range(max(frame - _PEAK_FRAMES, 0), min(frame + _PEAK_FRAMES + 1, len(contrast))):
            for at in range(len(highest)):
                highest[at] = max(highest[at], contrast[other, at])
        for at in range(_LOWEST_BIN + _PEAK_BINS, _HIGHEST_BIN):
            top = highest[at]
            for step in range(1, _PEAK_BINS + 1):
                top = max(top, highest[at - step], highest[at + step])
            if contrast[frame, at] == top and top > contrast[frame, at - 1] and levels[frame, at] > audible:
                peaks[count], heights[count] = frame * BINS + at, top
                count += 1
    peaks, reach = peaks[:count], round(0.5 / HOP_SECONDS) * BINS
    kept = np.zeros(count, dtype=np.bool_)
    first = stop = 0
    for number in range(count):
        while peaks[first] + reach < peaks[number]:
            first += 1
        while stop < count and peaks[stop] < peaks[number] + reach:
            stop += 1
        higher = 0
        for height in heights[first:stop]:
            higher += height > heights[number]
        kept[number] = higher < per_second
    return peaks[kept]


@kernel()
def _pairs(peaks: NDArray[np.uint32], per_peak: int) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    hashes, frames = np.empty(per_peak * len(peaks), np.uint32), np.empty(per_peak * len(peaks), np.uint32)
    count = 0
    for number in range(len(peaks)):
        frame, first_bin = divmod(np.int64(peaks[number]), BINS)
        most = count + per_peak
        for later in peaks[number + 1 :]:
            wait = np.int64(later) // BINS - frame - _NEAREST_FRAMES
            rise = np.int64(later) % BINS - first_bin
            if wait >= _PAIR_FRAMES or count == most:
                break
            if wait >= 0 and abs(rise) <= _PAIR_BINS:
                hashes[count], frames[count] = first_bin << 12 | (rise + _PAIR_BINS) << 5 | wait, frame
                count += 1
    return hashes[:count], frames[:count]
