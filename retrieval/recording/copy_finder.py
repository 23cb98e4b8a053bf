"""Tells whether a recording is among some others, for those that no library has indexed."""

from collections.abc import Callable, Hashable
from heapq import nlargest
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...analysis.landmarks import HASH_BITS, SONG, pair_up
from .copies import delay_frames

Name = TypeVar("Name", bound=Hashable)

# One hash in this many is kept for each recording. It is a prime, so that every kind of pair is among them.
_THINNING = 31
_COMPARED = 4


class CopyFinder(Generic[Name]):
    """It holds a sample of each recording's hashes, and compares the peaks of those that share the most."""

    def __init__(self, peaks_of: Callable[[Name], NDArray[np.uint32]]) -> None:
        self._peaks_of = peaks_of
        self._samples: dict[Name, NDArray[np.uint32]] = {}

    def add(self, name: Name) -> None:
        self._samples[name] = _sample(self._peaks_of(name))

    def remove(self, name: Name) -> None:
        self._samples.pop(name, None)

    def copy_of(self, peaks: NDArray[np.uint32]) -> Name | None:
        is_own = np.zeros(1 << HASH_BITS, dtype=np.bool_)
        is_own[_sample(peaks)] = True
        shares = {name: is_own[sample].sum() / (len(sample) + 1) for name, sample in self._samples.items()}
        likeliest = nlargest(_COMPARED, shares, key=shares.__getitem__)
        return next((one for one in likeliest if delay_frames(self._peaks_of(one), peaks) is not None), None)


def _sample(peaks: NDArray[np.uint32]) -> NDArray[np.uint32]:
    hashes = pair_up(peaks, SONG).hashes
    return np.unique(hashes[hashes % _THINNING == 0])
