"""Brings sound down to what a voice needs as it streams, so that it is never held at its full size."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import soxr

from .sound import Sound

HIGHEST_RATE_HZ = 48_000


def reduced(chunks: Iterable[Sound]) -> Iterator[Sound]:
    """Consecutive chunks in two channels and at `HIGHEST_RATE_HZ` at most. Any within that are unchanged."""
    folded = (chunk.folded_down() for chunk in chunks)
    if (first := next(folded, None)) is None:
        return
    if first.rate_hz <= HIGHEST_RATE_HZ:
        yield from chain([first], folded)
        return
    resampler = soxr.ResampleStream(first.rate_hz, HIGHEST_RATE_HZ, first.channels)
    position = round(first.start_seconds * HIGHEST_RATE_HZ)
    for chunk in chain([first], folded):
        samples = resampler.resample_chunk(np.ascontiguousarray(chunk.samples))
        yield Sound.of(samples, HIGHEST_RATE_HZ, position)
        position += len(samples)
    no_samples = np.zeros((0, first.channels), dtype=np.float32)
    yield Sound.of(resampler.resample_chunk(no_samples, last=True), HIGHEST_RATE_HZ, position)
