"""Makes any range of a practice mix.

The song is stretched in blocks at fixed times, and each block is spliced to the one before. So a moment comes
out the same whichever range is asked for, and ranges that are asked for apart meet without a click.

Ranges are in the song's time. The sounds that come out are placed in the mix's: the song's over the tempo.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...audio.cancellation import check_cancelled
from ...audio.sound import Sound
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


@dataclass(frozen=True)
class Mixer:
    stems: Stems
    settings: MixSettings
    block_seconds: int = EXPORT_BLOCK_SECONDS
    cache: BlockCache = lambda number, make: make()
    stretcher: Stretcher = BEST_STRETCHER

    def chunks(self, start: float, end: float) -> Iterator[Sound]:
        """Consecutive chunks, which may pass full scale."""
        end = min(end, self.stems.seconds)
        tempo = self.settings.tempo
        previous = None
        for number in range(math.floor(start / self.block_seconds), math.ceil(end / self.block_seconds)):
            check_cancelled()
            border = number * self.block_seconds
            first, last = max(start, border), min(end, border + self.block_seconds)
            if not self.settings.needs_stretching:
                yield self._balanced(first, last)
                continue
            block = self._block(number)
            whole = block
            if number and (first - border) / tempo < SPLICE_SECONDS:
                whole = _spliced_onto(previous or self._block(number - 1), block)
            yield whole.crop(first / tempo, last / tempo)
            previous = block

    def _block(self, number: int) -> Sound:
        return self.cache(number, partial(self._stretched_block, number))

    def _stretched_block(self, number: int) -> Sound:
        """It runs on for `SPLICE_SECONDS`, in silence if the song has ended."""
        tempo = self.settings.tempo
        start = number * self.block_seconds
        end = start + self.block_seconds + SPLICE_SECONDS * tempo
        first, last = start - _MARGIN_SECONDS, end + 2 * _MARGIN_SECONDS
        source = self._balanced(max(first, 0), min(last, self.stems.seconds))
        source = _padded(source, first, last)
        samples = stretched(
            source.samples,
            source.rate_hz,
            pitch_ratio=self.settings.pitch_ratio,
            tempo=tempo,
            stretcher=self.stretcher,
        )
        block = replace(source, samples=samples, first_frame=round(source.first_frame / tempo))
        return block.crop(start / tempo, end / tempo)

    def _balanced(self, start: float, end: float) -> Sound:
        """That range with its voice and backing at their levels, ready to be stretched as one."""
        settings = self.settings
        mix = self.stems.mix(start, end)
        if not settings.needs_separation:
            return mix.with_samples(settings.backing * mix.samples)
        vocals = self.stems.vocals(start, end)
        backing = mix - vocals
        if settings.key and settings.voice:
            vocals = with_formants_moved(vocals, 1 / settings.pitch_ratio)
        return mix.with_samples(settings.voice * vocals.samples + settings.backing * backing.samples)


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
