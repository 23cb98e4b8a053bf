"""Makes any range of a practice mix.

The song is stretched in blocks at fixed times, and each block is spliced to the one before. So a moment comes
out the same whichever range is asked for, and ranges that are asked for apart meet without a click.

Ranges are in the song's time. The sounds that come out are placed in the mix's: the song's over the tempo.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...audio.sound import Sound
from ...base.cancellation import check_cancelled
from ...base.read_ahead import read_ahead
from .formants import with_formants_moved
from .settings import MixSettings
from .splice import SPLICE_SECONDS, spliced
from .stretchers import BEST_STRETCHER, Stretcher, stretched

# Short blocks are heard sooner. Long ones spend less on their margins, and have fewer splices.
PLAYING_BLOCK_SECONDS = 2
EXPORT_BLOCK_SECONDS = 12

# What the stretcher blurs at either end of a block.
_MARGIN_SECONDS = 0.12

# Gives the block of that number, by calling the function if it has none at hand.
BlockCache = Callable[[int, Callable[[], Sound]], Sound]


@dataclass(frozen=True)
class Stems:
    """A song's length, and readers of any range of its mix and of the voice in it."""

    seconds: float
    mix: Callable[[float, float], Sound]
    vocals: Callable[[float, float], Sound]


class _Source(NamedTuple):
    """`vocals` is None where the settings need no separation."""

    mix: Sound
    vocals: Sound | None


@dataclass(frozen=True)
class Mixer:
    """Stretched blocks come through `cache`. With none, the next are separated and stretched ahead."""

    stems: Stems
    settings: MixSettings
    block_seconds: int = EXPORT_BLOCK_SECONDS
    cache: BlockCache | None = None
    stretcher: Stretcher = BEST_STRETCHER

    def chunks(self, start: float, end: float) -> Generator[Sound, None, None]:
        """Consecutive chunks, which may pass full scale."""
        end = min(end, self.stems.seconds)
        numbers = range(math.floor(start / self.block_seconds), math.ceil(end / self.block_seconds))
        if self.settings.needs_stretching:
            yield from self._stretched_chunks(numbers, start, end)
            return
        for number in numbers:
            check_cancelled()
            border = number * self.block_seconds
            yield self._balanced(self._read(max(start, border), min(end, border + self.block_seconds)))

    def _stretched_chunks(self, numbers: range, start: float, end: float) -> Iterator[Sound]:
        tempo = self.settings.tempo
        begins_in_a_splice = (start - numbers.start * self.block_seconds) / tempo < SPLICE_SECONDS
        needed = range(max(numbers.start - begins_in_a_splice, 0), numbers.stop)
        previous = None
        for number, block in zip(needed, self._blocks(needed), strict=True):
            check_cancelled()
            if number in numbers:
                border = number * self.block_seconds
                whole = block if previous is None else _spliced_onto(previous, block)
                yield whole.crop(max(start, border) / tempo, min(end, border + self.block_seconds) / tempo)
            previous = block

    def _blocks(self, numbers: range) -> Iterator[Sound]:
        if self.cache is not None:
            for number in numbers:
                yield self.cache(number, partial(self._block, number))
            return
        with closing(read_ahead(self._source, numbers)) as sources:
            yield from read_ahead(lambda pair: self._stretched(*pair), zip(numbers, sources, strict=True))

    def _block(self, number: int) -> Sound:
        return self._stretched(number, self._source(number))

    def _span(self, number: int) -> tuple[float, float]:
        """A block runs on for `SPLICE_SECONDS`, in silence if the song has ended."""
        start = number * self.block_seconds
        return start, start + self.block_seconds + SPLICE_SECONDS * self.settings.tempo

    def _source(self, number: int) -> _Source:
        first, last = _with_margins(*self._span(number))
        return self._read(max(first, 0), min(last, self.stems.seconds))

    def _read(self, start: float, end: float) -> _Source:
        mix = self.stems.mix(start, end)
        return _Source(mix, self.stems.vocals(start, end) if self.settings.needs_separation else None)

    def _stretched(self, number: int, source: _Source) -> Sound:
        check_cancelled()
        tempo = self.settings.tempo
        start, end = self._span(number)
        sound = _padded(self._balanced(source), *_with_margins(start, end))
        samples = stretched(
            sound.samples,
            sound.rate_hz,
            pitch_ratio=self.settings.pitch_ratio,
            tempo=tempo,
            stretcher=self.stretcher,
        )
        block = replace(sound, samples=samples, first_frame=round(sound.first_frame / tempo))
        return block.crop(start / tempo, end / tempo)

    def _balanced(self, source: _Source) -> Sound:
        """The voice and the backing at their levels, ready to be stretched as one."""
        settings = self.settings
        mix, vocals = source
        if vocals is None:
            return mix.with_samples(settings.backing * mix.samples)
        backing = mix - vocals
        if settings.key and settings.voice:
            vocals = with_formants_moved(vocals, 1 / settings.pitch_ratio)
        return mix.with_samples(settings.voice * vocals.samples + settings.backing * backing.samples)


def _with_margins(start: float, end: float) -> tuple[float, float]:
    return start - _MARGIN_SECONDS, end + 2 * _MARGIN_SECONDS


def _padded(sound: Sound, start: float, end: float) -> Sound:
    before = max(sound.first_frame - round(start * sound.rate_hz), 0)
    after = max(round(end * sound.rate_hz) - sound.first_frame - sound.frames, 0)
    samples = np.pad(sound.samples, ((before, after), (0, 0)))
    return replace(sound, samples=samples, first_frame=sound.first_frame - before)


def _spliced_onto(previous: Sound, block: Sound) -> Sound:
    leaving = previous.crop(block.start_seconds).samples
    samples = block.samples.copy()
    samples[: len(leaving)] = spliced(leaving, samples[: len(leaving)], block.rate_hz)
    return block.with_samples(samples)
