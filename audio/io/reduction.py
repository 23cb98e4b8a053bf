"""Changes the rate and channels of sound as it streams, so that it is never held at its full size."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import soxr

from ..sound import Sound

HIGHEST_RATE_HZ = 48_000


def reduced(chunks: Iterable[Sound]) -> Iterator[Sound]:
    """Consecutive chunks in two channels and at `HIGHEST_RATE_HZ` at most. Any within that are unchanged."""
    folded = (chunk.folded_down() for chunk in chunks)
    if (first := next(folded, None)) is not None:
        yield from resampled(chain([first], folded), min(first.rate_hz, HIGHEST_RATE_HZ))


def converted(chunks: Iterable[Sound], like: Sound) -> Iterator[Sound]:
    """Consecutive chunks at the rate and for the speakers of `like`."""
    return resampled((_for_speakers_of(like, chunk) for chunk in chunks), like.rate_hz)


def resampled(chunks: Iterable[Sound], rate_hz: int) -> Iterator[Sound]:
    """Wherever the chunks begin, each sample has the place that it would have if they began at 0."""
    chunks = iter(chunks)
    if (first := next(chunks, None)) is None:
        return
    if first.rate_hz == rate_hz:
        yield from chain([first], chunks)
        return
    resampler = soxr.ResampleStream(first.rate_hz, rate_hz, first.channels)
    # Silence fills in from the last moment that is a whole frame at both rates.
    padding = first.first_frame % (first.rate_hz // math.gcd(first.rate_hz, rate_hz))
    position = (first.first_frame - padding) * rate_hz // first.rate_hz
    silence = np.zeros((padding, first.channels), dtype=np.float32)
    for samples in chain([silence, first.samples], (chunk.samples for chunk in chunks)):
        if len(samples := resampler.resample_chunk(np.ascontiguousarray(samples))):
            yield Sound.of(samples, rate_hz, position, first.layout)
            position += len(samples)
    yield Sound.of(resampler.resample_chunk(silence[:0], last=True), rate_hz, position, first.layout)


def _for_speakers_of(like: Sound, sound: Sound) -> Sound:
    if (sound.channels, sound.speakers) == (like.channels, like.speakers):
        return sound
    pair = sound.folded_down().samples[:, [0, -1]]
    if like.channels == 1:
        return sound.with_samples(pair.mean(axis=1))
    samples = np.pad(pair, ((0, 0), (0, like.channels - 2)))
    return Sound.of(samples, sound.rate_hz, sound.first_frame, like.layout)
