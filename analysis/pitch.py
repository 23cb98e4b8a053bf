"""The two views of a melody: a map of every pitch's confidence, and a line through it.

Maps have a frame every 20 ms and three bins per semitone, from F#1 (46 Hz) to just under E7 (2.6 kHz).
Times are seconds from the start of the song.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..audio.units import hz_to_midi
from ..base.kernels import kernel

HOP_SECONDS = 0.02
BINS_PER_SEMITONE = 3
LOWEST_MIDI = 30
PITCH_BINS = 210
BIN_MIDI = LOWEST_MIDI + np.arange(PITCH_BINS) / BINS_PER_SEMITONE
SUNG_THRESHOLD = 0.5

# In log confidence. Higher costs ride over brief errors, but cut the corners of quick runs.
_COST_PER_BIN = 0.2
_COST_OF_A_LEAP = 4.0


@dataclass(frozen=True)
class PitchHint:
    """The user's word that the voice lies between two frequencies over a stretch of time."""

    start: float
    end: float
    low_hz: float
    high_hz: float


@dataclass(frozen=True, eq=False)
class PitchLine:
    """One pitch per frame, in fractional MIDI numbers; NaN where nothing is sung."""

    midi: NDArray[np.float32]
    hop_seconds: float = HOP_SECONDS
    start_seconds: float = 0.0

    @property
    def seconds(self) -> NDArray[np.float64]:
        return self.start_seconds + np.arange(len(self.midi), dtype=np.float64) * self.hop_seconds

    @property
    def sung(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.midi)


@dataclass(frozen=True, eq=False)
class PitchMap:
    """`salience` (frames, bins) is the confidence in 0..1 that a pitch is the melody, sung or played.

    `sung` (frames,) is the probability that a voice is singing it.
    """

    salience: NDArray[np.float32]
    sung: NDArray[np.float32]
    start_seconds: float = 0.0

    @property
    def seconds(self) -> NDArray[np.float64]:
        return self.start_seconds + np.arange(len(self.sung), dtype=np.float64) * HOP_SECONDS

    def crop(self, start_seconds: float, end_seconds: float) -> Self:
        kept = frame_range(self.start_seconds, start_seconds, end_seconds)
        return type(self)(self.salience[kept], self.sung[kept], self.start_seconds + kept.start * HOP_SECONDS)

    def best_midi(self) -> NDArray[np.float32]:
        """The best guess for every frame, sung or not."""
        if not len(self.sung):
            return np.zeros(0, dtype=np.float32)
        relative = self.salience / (self.salience.max(axis=1, keepdims=True) + np.float32(1e-12))
        path = _smoothest_path(np.log(relative + np.float32(1e-3)), _COST_PER_BIN, _COST_OF_A_LEAP)
        near = np.clip(path[:, None] + np.arange(-2, 3), 0, PITCH_BINS - 1)
        weights = np.take_along_axis(relative, near, axis=1) ** 2 + 1e-9
        return ((weights * BIN_MIDI[near]).sum(axis=1) / weights.sum(axis=1)).astype(np.float32)

    def line(self) -> PitchLine:
        midi = np.where(self.sung >= SUNG_THRESHOLD, self.best_midi(), np.float32(np.nan))
        return PitchLine(midi, HOP_SECONDS, self.start_seconds)


def frame_range(origin_seconds: float, start_seconds: float, end_seconds: float) -> slice:
    """The frames from `start_seconds` up to `end_seconds`, when the first lies at `origin_seconds`."""
    first, stop = (
        max(int(np.ceil((seconds - origin_seconds) / HOP_SECONDS - 1e-6)), 0)
        for seconds in (start_seconds, end_seconds)
    )
    return slice(first, stop)


def allowed_bins(hints: Sequence[PitchHint], origin_seconds: float, frame_count: int) -> NDArray[np.bool_]:
    """(frames, bins): where the pitch may lie. A later hint overrides an earlier one."""
    allowed = np.ones((frame_count, PITCH_BINS), dtype=np.bool_)
    for hint in hints:
        low, high = hz_to_midi([hint.low_hz, hint.high_hz])
        distance = np.abs(BIN_MIDI - np.clip(BIN_MIDI, low, high))
        allowed[frame_range(origin_seconds, hint.start, hint.end)] = distance <= distance.min()
    return allowed


@kernel()
def _smoothest_path(
    gain: NDArray[np.float32], cost_per_bin: float, cost_of_a_leap: float
) -> NDArray[np.int64]:
    """Viterbi with a capped linear cost, which two sweeps per frame solve in place of a full search."""
    frames, bins = gain.shape
    origin = np.empty((frames, bins), dtype=np.int16)
    total = np.zeros(bins)
    for frame in range(frames):
        leader = np.argmax(total)
        by_leap = total[leader] - cost_of_a_leap
        came_from = origin[frame]
        for pitch in range(bins):
            came_from[pitch] = pitch
            if by_leap > total[pitch]:
                total[pitch], came_from[pitch] = by_leap, leader
            if pitch and total[pitch - 1] - cost_per_bin > total[pitch]:
                total[pitch], came_from[pitch] = total[pitch - 1] - cost_per_bin, came_from[pitch - 1]
        for pitch in range(bins - 2, -1, -1):
            if total[pitch + 1] - cost_per_bin > total[pitch]:
                total[pitch], came_from[pitch] = total[pitch + 1] - cost_per_bin, came_from[pitch + 1]
        for pitch in range(bins):
            total[pitch] += gain[frame, pitch]
    path = np.empty(frames, dtype=np.int64)
    path[-1] = np.argmax(total)
    for frame in range(frames - 1, 0, -1):
        path[frame - 1] = origin[frame, path[frame]]
    return path
