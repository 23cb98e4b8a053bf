"""Whether the query's vowels are the song's, along a matched path."""

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .passage import Passage

# Words may lie this many frames off the melody's path, which cannot see syllables sung on one pitch.
_REACH_FRAMES = 4
_STEP_COST = 0.05
# The vowels of a hum or of "la la la" vary by less than the first, those of words by over the second.
_VARIETY_RANGE = (0.03, 0.15)


def vowel_agreement(passage: Passage) -> float:
    """About 0 for other words, and up to about 1 for the same; exactly 0 if either side has none to tell."""
    sung = _changes(passage.query.vowels)
    wordiness = _wordiness(sung)
    if not wordiness:
        return 0.0
    song_vowels = passage.song_rows["vowels"]
    near = np.clip(
        passage.path[:, None] + np.arange(-_REACH_FRAMES, _REACH_FRAMES + 1), 0, len(song_vowels) - 1
    )
    heard = _changes(song_vowels[near].astype(np.float32) / 255)
    likeness = np.einsum("fv,fov->fo", sung, heard)
    scale = np.sqrt(np.square(sung).sum(axis=1).mean() * np.square(heard).sum(axis=2).mean()) + 0.02
    # Bending finds some likeness in any words. What it finds in these played backwards is taken off.
    by_chance = _best_total(np.einsum("fv,fov->fo", sung[::-1], heard) / scale, _STEP_COST)
    by_chance = (
        by_chance
        + _best_total(np.einsum("fv,fov->fo", np.roll(sung, len(sung) // 2, 0), heard) / scale, _STEP_COST)
    ) / 2
    return wordiness * (_best_total(likeness / scale, _STEP_COST) - by_chance) / len(sung)


def _changes(vowels: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each frame's vowels less the passage's usual ones, weighted by how much of a vowel it is."""
    presence = vowels.sum(axis=-1, keepdims=True)
    return vowels - presence * vowels.sum(axis=0) / (presence.sum(axis=0) + 1e-6)


def _wordiness(changes: NDArray[np.float32]) -> float:
    variety = np.square(uniform_filter1d(changes, 3, axis=0)).sum(axis=1).mean()
    return float(np.interp(variety, _VARIETY_RANGE, (0, 1)))


@numba.njit(cache=True, nogil=True)
def _best_total(likeness: NDArray[np.float32], step_cost: float) -> float:
    """Continuous DP in a band: `likeness` is (frames, offsets), and the offset moves by one at most."""
    totals = np.zeros(likeness.shape[1])
    for row in likeness:
        below = -np.inf
        for offset in range(len(totals)):
            above = totals[offset + 1] if offset + 1 < len(totals) else -np.inf
            below, totals[offset] = (
                totals[offset],
                row[offset] + max(totals[offset], max(below, above) - step_cost),
            )
    return totals.max()
