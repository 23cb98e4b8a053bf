"""What Whisper is given: the voice over some of its backing, where someone sings, cut at breaths."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...audio.sound import Sound
from .whisper import FRAME_SAMPLES, FRAMES_PER_SECOND, RATE_HZ, WINDOW_SECONDS

WINDOW_FRAMES = WINDOW_SECONDS * FRAMES_PER_SECOND

# Separation drops consonants, which the backing still holds. More backing drowns the voice again.
BACKING_GAIN = 0.3
# Low, since a missed line is lost for good, and an instrument taken for a voice mostly costs time.
_LEAST_SUNG_PROBABILITY = 0.35
_SMOOTHING_FRAMES = 25
# Kept on either side of singing, for its consonants and for what the voice model missed.
_MARGIN_FRAMES = 40
# A shorter rest stays in, so that verses keep their rhythm.
_SHORTEST_CUT_FRAMES = 50
# A window ends at the best breath in its last stretch of this length.
_BREATH_SEARCH_FRAMES = 7 * FRAMES_PER_SECOND
BREATH_FRAMES = 20


@dataclass(frozen=True, eq=False)
class Window:
    """Stretches of a song end to end: each frame's number in the song, and its samples as a row."""

    frames: NDArray[np.intp]
    samples: NDArray[np.float32]

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros(0, dtype=np.intp), np.zeros((0, FRAME_SAMPLES), dtype=np.float32))

    @property
    def key(self) -> tuple[int, int]:
        """Tells it from the song's other windows."""
        return int(self.frames[0]), len(self)

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> Self:
        return type(self)(self.frames[which], self.samples[which])

    def __add__(self, later: "Window") -> Self:
        frames = np.concatenate([self.frames, later.frames])
        return type(self)(frames, np.concatenate([self.samples, later.samples]))


def sung_stretches(
    mix: Iterable[Sound], vocals: Iterable[Sound], sung: NDArray[np.float32]
) -> Iterator[Window]:
    """The parts of a song that are worth listening to, as it streams. `sung` is each frame's probability."""
    is_kept = _near_singing(sung)
    stop = np.flatnonzero(is_kept).max(initial=-1) + 1
    mix_reader, vocals_reader = _FrameReader(mix), _FrameReader(vocals)
    for first in range(0, stop, WINDOW_FRAMES):
        frames = np.arange(first, min(first + WINDOW_FRAMES, stop))
        voice = vocals_reader.read(len(frames))
        backing = mix_reader.read(len(frames)) - voice
        samples = np.add(voice, BACKING_GAIN * backing, dtype=np.float32)
        yield Window(frames, samples)[is_kept[frames]]


class Windows:
    """Cuts stretches into windows that are nearly full, since the encoder takes as long over a short one."""

    def __init__(self, stretches: Iterable[Window], sung: NDArray[np.float32]) -> None:
        self._stretches, self._sung = iter(stretches), sung
        self._held = Window.empty()

    def take(self) -> Window | None:
        while len(self._held) <= WINDOW_FRAMES and (stretch := next(self._stretches, None)) is not None:
            self._held += stretch
        cut = len(self._held)
        if cut > WINDOW_FRAMES:
            earliest = WINDOW_FRAMES - _BREATH_SEARCH_FRAMES
            singing = uniform_filter1d(self._sung[self._held.frames], BREATH_FRAMES)
            cut = earliest + int(singing[earliest:WINDOW_FRAMES].argmin())
        window, self._held = self._held[:cut], self._held[cut:]
        return window or None

    def put_back(self, window: Window) -> None:
        self._held = window + self._held


def _near_singing(sung: NDArray[np.float32]) -> NDArray[np.bool_]:
    is_sung = uniform_filter1d(sung, _SMOOTHING_FRAMES) > _LEAST_SUNG_PROBABILITY
    widened = maximum_filter1d(is_sung, 2 * _MARGIN_FRAMES + _SHORTEST_CUT_FRAMES)
    return minimum_filter1d(widened, _SHORTEST_CUT_FRAMES).astype(bool)


class _FrameReader:
    """Reads consecutive chunks as frames in mono at Whisper's rate, and silence after their end."""

    def __init__(self, chunks: Iterable[Sound]) -> None:
        self._chunks = iter(chunks)
        self._resampler: soxr.ResampleStream | None = None
        self._held = np.zeros(0, dtype=np.float32)

    def read(self, frame_count: int) -> NDArray[np.float32]:
        wanted = frame_count * FRAME_SAMPLES
        while len(self._held) < wanted and (chunk := next(self._chunks, None)):
            self._resampler = self._resampler or soxr.ResampleStream(chunk.rate_hz, RATE_HZ, 1)
            resampled = self._resampler.resample_chunk(chunk.mono().samples[:, 0])
            self._held = np.concatenate([self._held, resampled])
        samples, self._held = self._held[:wanted], self._held[wanted:]
        return np.pad(samples, (0, wanted - len(samples))).reshape(frame_count, FRAME_SAMPLES)
