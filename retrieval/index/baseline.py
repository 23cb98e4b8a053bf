"""What each part of a song scores for tunes that have nothing to do with it.

A clean map fits any query better than a noisy one does, and a plain melody better than a wild one.
With this taken off, scores can be compared from song to song.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...analysis.pitch import BINS_PER_SEMITONE
from ..mpcdp import KEYS, MAP_PEAK, score_curve

# Scale degrees of made-up tunes, a digit for each 0.36 s. More of them steady the figure, and slow indexing.
_PROBES = (
    "3345553221134443",
    "5555465332222311",
    "1133566545555320",
    "4432234446655577",
    "2222210113333554",
    "6653334211111242",
)
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12])
# Every other row is enough for a mean, and takes a quarter of the time.
_STRIDE = 2
_ROWS_PER_DIGIT = 3
_TUNES = [
    (_MAJOR_SCALE[list(map(int, probe))] * BINS_PER_SEMITONE % KEYS).repeat(_ROWS_PER_DIGIT)
    for probe in _PROBES
]
_WARP_COST = 48
# A probe's best is taken over 7 s, and averaged over 30 s. Shorter follows the song more closely, with more
# noise.
_BEST_OF_ROWS, _MEAN_OF_ROWS = 60, 250


def baseline_scores(song_map: NDArray[np.int8]) -> NDArray[np.float64]:
    """For each row, with 1 for a perfect fit."""
    coarse = song_map[::_STRIDE]
    length = len(_TUNES[0])
    totals = np.array([score_curve(coarse, tune, warp_cost=_WARP_COST)[0] for tune in _TUNES])
    # A path that ends before a probe's length hangs over the start of the song.
    whole = totals[:, min(length, len(coarse) - 1) :]
    best = maximum_filter1d(whole, _BEST_OF_ROWS, axis=1).mean(axis=0) / (3 * MAP_PEAK * length)
    middles = (np.arange(len(best)) + length / 2) * _STRIDE
    return np.interp(np.arange(len(song_map)), middles, uniform_filter1d(best, _MEAN_OF_ROWS))
