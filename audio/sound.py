"""Samples that know their rate and their place in the song."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from .layout import Layout, stereo_gains, usual

# Decoders give chunks of this length, or shorter ones where there are more than eight channels.
_CHUNK_FRAMES = 1 << 17
# A channel this far below the other in power (30 dB) is a dead one, not a stereo image.
_DEAD_CHANNEL_POWER = 1e-3
# Wide stereo stays above this correlation; a channel wired backwards falls below it.
_OPPOSED_CORRELATION = -0.5


def chunk_frames(channels: int) -> int:
    return min(_CHUNK_FRAMES, 8 * _CHUNK_FRAMES // channels)


@dataclass(frozen=True, eq=False)
class Sound:
    """`samples` is (frames, channels) with full scale at 1.

    All times are seconds from the start of the song, of which this may be a part that begins
    `first_frame` frames in. Channels are in WAV's order, and `layout` names their speakers where those are
    not the usual ones.
    """

    samples: NDArray[np.float32]
    rate_hz: int
    first_frame: int = 0
    layout: Layout = ()

    @classmethod
    def of(cls, samples: ArrayLike, rate_hz: int, first_frame: int = 0, layout: Layout = ()) -> Self:
        """From any array shaped (frames,) or (frames, channels)."""
        array = np.asarray(samples, dtype=np.float32)
        return cls(array[:, None] if array.ndim == 1 else array, rate_hz, first_frame, layout)

    @classmethod
    def joined(cls, parts: Iterable["Sound"]) -> Self:
        """Consecutive parts, at least one, end to end."""
        parts = list(parts)
        samples = np.concatenate([part.samples for part in parts])
        return cls(samples, parts[0].rate_hz, parts[0].first_frame, parts[0].layout)

    @property
    def frames(self) -> int:
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    @property
    def speakers(self) -> Layout:
        """For each channel a name such as `FL` or `LFE`. Empty if they are unknown."""
        return self.layout or usual(self.channels)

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
        sound = self.of(samples, self.rate_hz, self.first_frame)
        return replace(sound, layout=self.layout) if sound.channels == len(self.layout) else sound

    def crop(self, start_seconds: float | None = None, end_seconds: float | None = None) -> Self:
        """The part within that range, which may reach past either end."""
        first = 0 if start_seconds is None else self._index(start_seconds)
        stop = self.frames if end_seconds is None else self._index(end_seconds)
        return replace(self, samples=self.samples[first:stop], first_frame=self.first_frame + first)

    def moved(self, frames: int) -> Self:
        """The same samples, that much later in the song."""
        return replace(self, first_frame=self.first_frame + frames)

    def _index(self, seconds: float) -> int:
        return min(max(round(seconds * self.rate_hz) - self.first_frame, 0), self.frames)

    def resampled(self, rate_hz: int) -> Self:
        if rate_hz == self.rate_hz:
            return self
        samples = soxr.resample(self.samples, self.rate_hz, rate_hz)
        return self.of(samples, rate_hz, round(self.start_seconds * rate_hz), self.layout)

    def folded_down(self) -> Self:
        """Surround as stereo. One or two channels stay as they are."""
        if self.channels <= 2:
            return self
        return self.with_samples(self.samples @ stereo_gains(self.speakers, self.channels))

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
