"""Keeps a stream under full scale. Stretching undoes a loud record's mastering, and doubles its peaks."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ...audio.sound import Sound

# Shorter distorts the bass, and longer is heard to pump.
_REACH_SECONDS = 0.03


def limited(chunks: Iterable[Sound]) -> Iterator[Sound]:
    """Consecutive chunks of the same frames. Away from any peak over full scale, they are unchanged."""
    held: Sound | None = None
    given_until = None
    for chunk in chunks:
        held = chunk if held is None else Sound.joined([held, chunk])
        settled_until = held.end_seconds - 2 * _REACH_SECONDS
        if (settled := _turned_down(held).crop(given_until, settled_until)).frames:
            yield settled
            given_until = settled.end_seconds
            held = held.crop(given_until - 2 * _REACH_SECONDS)
    if held is not None:
        yield _turned_down(held).crop(given_until)


def _turned_down(sound: Sound) -> Sound:
    peaks = np.max([np.abs(channel) for channel in sound.samples.T], axis=0)
    if peaks.max(initial=0) <= 1:
        return sound
    width = round(_REACH_SECONDS * sound.rate_hz) | 1
    least_gain = minimum_filter1d(1 / np.maximum(peaks, 1), width)
    gain = uniform_filter1d(least_gain.astype(np.float64), width).astype(np.float32)
    return sound.with_samples(np.clip(sound.samples * gain[:, None], -1, 1))
