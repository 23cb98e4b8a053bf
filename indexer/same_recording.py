"""Tells a new encoding of a recording from another recording, by their pitch maps."""

import numpy as np
from numpy.typing import NDArray

from ..db.arrays import FRAME_SECONDS

# Encoders add up to 0.15 s before the sound, and two rips of a disc differ by about as much.
_MOST_LAG_FRAMES = 25
_FRAMES_COMPARED = 4000
# A copy may lack a little silence at its end. A shorter one has no place for some of the saved work.
_LEAST_LENGTH_SHARE = 0.9
# A poor MP3 of a song reaches 0.9. Other songs, and its own backing without the singer, stay under 0.2.
_LEAST_CORRELATION = 0.7


def delay_seconds(old: NDArray[np.uint8], new: NDArray[np.uint8]) -> float | None:
    """How much later the `old` recording sounds in the `new` one, or None if that is another recording.

    Both are salience maps, (frames, bins).
    """
    shared = min(len(old), len(new)) - 2 * _MOST_LAG_FRAMES
    if shared <= 0 or len(new) < _LEAST_LENGTH_SHARE * len(old):
        return None
    frames = _MOST_LAG_FRAMES + np.arange(0, shared, 1 + shared // _FRAMES_COMPARED)
    before = _standardised(old[frames])
    lags = sorted(range(-_MOST_LAG_FRAMES, _MOST_LAG_FRAMES + 1), key=abs)
    correlations = [np.vdot(before, _standardised(new[frames + lag])) for lag in lags]
    best = int(np.argmax(correlations))
    return lags[best] * FRAME_SECONDS if correlations[best] >= _LEAST_CORRELATION else None


def _standardised(salience: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Of unit length, and without each pitch's mean, which any two songs in one key share."""
    centred = salience - salience.mean(axis=0, dtype=np.float32)
    return centred / (np.linalg.norm(centred) + np.float32(1e-9))
