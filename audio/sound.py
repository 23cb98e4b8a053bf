"""Samples that know their rate and their place in the song."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

# A channel this far below the other in power (30 dB) is a dead one, not a stereo image.
_DEAD_CHANNEL_POWER = 1e-3
# Wide stereo stays above this correlation; a channel wired backwards falls below it.
_OPPOSED_CORRELATION = -0.5


@dataclass(frozen=True, eq=False)
class Sound:
    """`samples` is (frames, channels) with full scale at 1.

    All times are seconds from the start of the song, of which this may be a part that begins
    `first_frame` frames in.
    """

    samples: NDArray[np.float32]
    rate_hz: int
    first_frame: int = 0

    @classmethod
    def of(cls, samples: ArrayLike, rate_hz: int, first_frame: int = 0) -> Self:
        """From any array shaped (frames,) or (frames, channels)."""
        array = np.asarray(samples, dtype=np.float32)
        return cls(array[:, None] if array.ndim == 1 else array, rate_hz, first_frame)

    @classmethod
    def joined(cls, parts: Iterable["Sound"]) -> Self:
        """Consecutive parts, at least one, end to end."""
        parts = list(parts)
        return cls(np.concatenate([part.samples for part in parts]), parts[0].rate_hz, parts[0].first_frame)

    @property
    def frames(self) -> int:
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    @property
    def seconds(self) -> float:
        return self.frames / self.rate_hz

    @property
    def start_seconds(self) -> float:
        return self.first_frame / self.rate_hz

    @property
    def end_seconds(self) -> float:
        return (self.first_frame + self.frames) / self.rate_hz

    def with_samples(self, samples: ArrayLike) -> Self:
        return self.of(samples, self.rate_hz, self.first_frame)

    def crop(self, start_seconds: float | None = None, end_seconds: float | None = None) -> Self:
        """The part within that range, which may reach past either end."""
        first = 0 if start_seconds is None else self._index(start_seconds)
        stop = self.frames if end_seconds is None else self._index(end_seconds)
        return replace(self, samples=self.samples[first:stop], first_frame=self.first_frame + first)

    def _index(self, seconds: float) -> int:
        return min(max(round(seconds * self.rate_hz) - self.first_frame, 0), self.frames)

    def resampled(self, rate_hz: int) -> Self:
        if rate_hz == self.rate_hz:
            return self
        samples = soxr.resample(self.samples, self.rate_hz, rate_hz)
        return self.of(samples, rate_hz, round(self.start_seconds * rate_hz))

    def folded_down(self) -> Self:
        """Surround as stereo. One or two channels stay as they are."""
        if self.channels <= 2:
            return self
        # Layouts disagree on the order of the channels, so all past the first two go to the centre.
        centre = self.samples[:, 2:].sum(axis=1, keepdims=True)
        return self.with_samples(self.samples[:, :2] + np.float32(0.7) * centre)

    def front(self) -> Self:
        """One or two channels that can be summed safely.

        Surround is folded down, a dead channel is dropped, and an opposed one is turned over.
        """
        if self.channels == 1:
            return self
        pair = self.folded_down().samples
        sparse = pair[::7].astype(np.float64)
        sparse -= sparse.sum(axis=0) / max(len(sparse), 1)
        (left, shared), (_, right) = sparse.T @ sparse
        if min(left, right) < _DEAD_CHANNEL_POWER * max(left, right):
            return self.with_samples(pair[:, int(right > left)])
        if shared < _OPPOSED_CORRELATION * np.sqrt(left * right):
            pair = pair * np.array([1, -1], dtype=np.float32)
        return self.with_samples(pair)

    def mono(self) -> Self:
        front = self.front().samples
        return self.with_samples((front[:, 0] + front[:, -1]) / 2)

    def __add__(self, other: "Sound") -> Self:
        return self.with_samples(self.samples + other.samples)

    def __sub__(self, other: "Sound") -> Self:
        return self.with_samples(self.samples - other.samples)
