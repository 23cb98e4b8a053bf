"""Lays the user's own singing over a mix."""

from collections.abc import Iterable, Iterator

from ...audio.sound import Sound
from ...base.errors import HumseekError

LARGEST_GAIN = 100


def overdubbed(chunks: Iterable[Sound], take: Sound, gain: float) -> Iterator[Sound]:
    """`take` is mono and placed in the mix's time. It goes to the first two channels."""
    if not 0 <= gain <= LARGEST_GAIN:
        raise HumseekError(f"The take's gain cannot be {gain:g}; give one from 0 to {LARGEST_GAIN}.")
    for chunk in chunks:
        take = take.resampled(chunk.rate_hz)
        part = take.crop(chunk.start_seconds, chunk.end_seconds)
        if not part.frames:
            yield chunk
            continue
        samples = chunk.samples.copy()
        first = part.first_frame - chunk.first_frame
        samples[first : first + part.frames, :2] += gain * part.samples
        yield chunk.with_samples(samples)
