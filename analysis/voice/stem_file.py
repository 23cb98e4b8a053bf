"""A song's voice, read from a file that another separator wrote."""

import io
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...audio.io import decode
from ...audio.sound import Sound
from ...audio.source import Unreachable, opened
from ...base.errors import HumseekError
from ..pitch import PitchHint
from .estimate import VoiceEstimate
from .given_vocals import estimate_from, in_form_of, with_channels

# Read past both ends of a range, so that resampling has settled within it.
_MARGIN_SECONDS = 0.05
# A smaller error in time leaves less than -50 dB at any frequency.
_NEGLIGIBLE_FRAMES = 1e-3


@dataclass(frozen=True)
class StemFile:
    """The song's time 0 lies `delay_seconds` into the file, and `gain` brings the file to the song's level.

    If it `is_instrumental`, the voice is the mix less the file. `stamp` changes when the file does.
    """

    file: Path | io.BytesIO
    is_instrumental: bool = False
    delay_seconds: float = 0.0
    gain: float = 1.0
    stamp: str = ""

    def estimate(self, mix: Sound, hints: Sequence[PitchHint] = ()) -> VoiceEstimate:
        return estimate_from(self.read(mix.folded_down()), mix, hints, self.read)

    def read(self, mix: Sound) -> Sound:
        """The voice in that part of the song, at its rate and with its channels."""
        front = mix.folded_down()
        stem, covered = self.aligned(front)
        if not self.is_instrumental:
            return in_form_of(stem, mix)
        # A mono instrumental says nothing of what differs between the sides, so that stays in the backing.
        channels = min(stem.channels, front.channels)
        voice = np.zeros((mix.frames, channels), np.float32)
        voice[covered] = (with_channels(front, channels) - with_channels(stem, channels)).samples[covered]
        return in_form_of(front.with_samples(voice), mix)

    def aligned(self, mix: Sound) -> tuple[Sound, slice]:
        """The file's sound at the times and the rate of `mix`, and the frames that the file reaches."""
        start = mix.start_seconds + self.delay_seconds
        try:
            chunks = self._chunks(start - _MARGIN_SECONDS, start + mix.seconds + _MARGIN_SECONDS)
        except Unreachable as error:
            raise HumseekError("The song's stem was dropped or moved meanwhile; try again.") from error
        if not chunks:
            return mix.with_samples(np.zeros_like(mix.samples)), slice(0, 0)
        found = Sound.joined(chunks).folded_down()
        offset = (start - found.start_seconds) * mix.rate_hz
        first = round(offset)
        samples = _advanced(found.resampled(mix.rate_hz).samples, offset - first)
        samples = samples[max(first, 0) : max(first + mix.frames, 0)]
        before = min(max(-first, 0), mix.frames)
        padded = np.pad(self.gain * samples, ((before, mix.frames - before - len(samples)), (0, 0)))
        return mix.with_samples(padded), slice(before, before + len(samples))

    def in_memory(self) -> Self:
        """With the file's content in place of its path, for a job on another machine."""
        with opened(self.file) as file:
            return replace(self, file=io.BytesIO(file.read()))

    def _chunks(self, start: float, end: float) -> list[Sound]:
        chunks: list[Sound] = []
        with closing(decode.stream(self.file, start_seconds=start, on_damage=lambda reason: None)) as stream:
            for chunk in stream:
                chunks.append(chunk.crop(None, end))
                if chunk.end_seconds >= end:
                    break
        return [chunk for chunk in chunks if chunk.frames]


def _advanced(samples: NDArray[np.float32], frames: float) -> NDArray[np.float32]:
    """Earlier by a fraction of a frame, as a delay that was whole at another rate needs."""
    if abs(frames) < _NEGLIGIBLE_FRAMES or not len(samples):
        return samples
    size = scipy.fft.next_fast_len(len(samples) + 256, real=True)
    turn = np.exp(2j * math.pi * frames * scipy.fft.rfftfreq(size)).astype(np.complex64)
    spectrum = np.asarray(scipy.fft.rfft(samples, size, axis=0))
    return np.asarray(scipy.fft.irfft(spectrum * turn[:, None], size, axis=0))[: len(samples)]
