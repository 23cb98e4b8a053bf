"""Whether the query's words are the song's, judged by their vowels along a matched path."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...base.kernels import kernel
from ..index.rows import vowels_of
from .passage import Passage

# Words may lie this many frames off the melody's path, which cannot see syllables sung on one pitch.
_REACH_FRAMES = 2
# For moving a frame further on or off it. Less follows looser timing, and matches other words too.
_STEP_COST = 0.3
# The vowels of a hum or of "la la la" vary by less than the first, those of words by over the second.
_VARIETY_RANGE = (0.02, 0.1)
# Where consonants break the vowels counts too, at this weight beside which vowels they are.
_BREAK_WEIGHT = 0.5
# Keeps faint, uncertain vowels from being scaled up into a match.
_LEAST_SCALE = 0.02


def vowel_agreement(passage: Passage) -> float:
    """About 0 for other words, and up to about 1 for the same; exactly 0 if either side has none to tell."""
    if not passage.rows["vowels"].any():
        return 0.0
    sung = _changes(passage.query.vowels)
    variety = np.square(uniform_filter1d(sung[:, :-1], 3, axis=0)).sum(axis=1).mean()
    if not (wordiness := float(np.interp(variety, _VARIETY_RANGE, (0, 1)))):
        return 0.0
    near = passage.path[:, None] + np.arange(-_REACH_FRAMES, _REACH_FRAMES + 1)
    heard = _changes(vowels_of(passage.song_rows.take(near, mode="clip")))
    sung_power = np.square(sung).sum(axis=-1).mean()
    heard_power = np.square(heard).sum(axis=-1).mean()
    scale = np.sqrt(sung_power * heard_power) + _LEAST_SCALE
    # Bending finds some similarity in any words, so what it finds in these out of order is taken off.
    in_order, *by_chance = (
        _best_total(np.einsum("fv,fov->fo", vowels, heard) / scale, _STEP_COST)
        for vowels in (sung, sung[::-1], np.roll(sung, len(sung) // 2, axis=0))
    )
    return wordiness * (in_order - float(np.mean(by_chance))) / len(sung)


def _changes(vowels: NDArray[np.floating]) -> NDArray[np.floating]:
    """How each frame differs from the passage's usual: in each vowel, then in being a vowel at all."""
    presence = vowels.sum(axis=-1, keepdims=True)
    colour = vowels - presence * vowels.sum(axis=0) / (presence.sum(axis=0) + 1e-6)
    return np.concatenate([colour, _BREAK_WEIGHT * (presence - presence.mean(axis=0))], axis=-1)


@kernel()
def _best_total(similarity: NDArray[np.float32], step_cost: float) -> float:
    """Continuous DP in a band: `similarity` is (frames, offsets), and the offset moves by one at most."""
    totals = np.zeros(similarity.shape[1])
    for row in similarity:
        below = -np.inf
        for offset in range(len(totals)):
            above = totals[offset + 1] if offset + 1 < len(totals) else -np.inf
            best = max(totals[offset], max(below, above) - step_cost)
            below, totals[offset] = totals[offset], row[offset] + best
    return totals.max()
