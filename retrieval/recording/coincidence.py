"""Lays one sound's peaks over another's. Single peaks survive far more often than pairs do, so they give
the closer look at the songs that the landmarks name."""

import numpy as np
from numpy.typing import NDArray

from ...analysis.landmarks import BINS
from ...base.kernels import kernel


def coincidences(song: NDArray[np.uint32], query: NDArray[np.uint32]) -> tuple[NDArray[np.int64], int]:
    """How many peaks share a bin and a frame, for each offset of the query in the song; and the first offset.

    Neither may be empty. Offsets are in frames, and begin where the query ends as the song starts.
    """
    return _coincidences(song, query[np.argsort(query % BINS, kind="stable")]), -int(query[-1] // BINS)


def within_a_frame(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Two recordings' frames seldom line up, so a peak may fall one frame to either side."""
    return np.convolve(counts, [1, 1, 1])[1:-1]


def is_shared(peaks: NDArray[np.uint32], others: NDArray[np.uint32], offset_frames: int) -> NDArray[np.bool_]:
    """Whether each of `peaks`, that much later, falls within a frame of one of the `others`."""
    moved = peaks.astype(np.int64)[:, None] + BINS * (offset_frames + np.arange(-1, 2))
    return (others[np.searchsorted(others[:-1], moved)] == moved).any(axis=1)


@kernel()
def _coincidences(song: NDArray[np.uint32], by_bin: NDArray[np.uint32]) -> NDArray[np.int64]:
    frames = by_bin.astype(np.int64) // BINS
    borders = np.searchsorted(by_bin % BINS, np.arange(BINS + 1))
    last = frames.max()
    counts = np.zeros(song[-1] // BINS + last + 1, dtype=np.int64)
    for peak in song:
        frame, at = divmod(np.int64(peak), BINS)
        for other in frames[borders[at] : borders[at + 1]]:
            counts[frame - other + last] += 1
    return counts
