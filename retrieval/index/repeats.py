"""Where a song repeats a passage, each singing of it mends the others' pitch maps.

The band hides different notes each time, while the tune stays.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..mpcdp import KEYS

# Repeats are found for a block of rows at a time, by the blocks around it (6.7 s in all).
# Fewer finds shorter repeats, and takes phrases that only begin alike for the same.
_BLOCK_ROWS = 16
_COMPARED_BLOCKS = 7
_MOST_REPEATS = 3
# A stretch counts for nothing at the first correlation, and as much as the passage itself at the second.
_CORRELATION_RANGE = (0.4, 0.7)
# Nearer than this (2.9 s), a held note is like itself.
_LEAST_LAG_ROWS = 48


def cleaned_by_repeats(pitch_map: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each row of a pooled map, averaged with its counterparts elsewhere. Rests must not have been cut."""
    if len(pitch_map) < 2 * _COMPARED_BLOCKS * _BLOCK_ROWS:
        return pitch_map
    correlations = _correlations(pitch_map)
    blocks, places = correlations.shape
    own_rows = _BLOCK_ROWS * np.arange(blocks)
    total, weight = pitch_map.copy(), np.ones(len(pitch_map), dtype=np.float32)
    found = own_rows
    for _ in range(_MOST_REPEATS):
        correlations[np.abs(np.arange(places) - found[:, None]) < _LEAST_LAG_ROWS] = 0
        found = correlations.argmax(axis=1)
        shares = np.interp(correlations.max(axis=1), _CORRELATION_RANGE, (0, 1)).repeat(_BLOCK_ROWS)
        counterparts = (found[:, None] + np.arange(_BLOCK_ROWS)).ravel()
        total[: len(shares)] += pitch_map[counterparts] * shares[:, None].astype(np.float32)
        weight[: len(shares)] += shares
    return total / weight[:, None]


def _correlations(pitch_map: NDArray[np.float32]) -> NDArray[np.float32]:
    """(blocks, rows): how like each block's surroundings are those of the block that begins at each row."""
    whole_octaves = np.pad(pitch_map, ((0, 0), (0, -pitch_map.shape[1] % KEYS)))
    folded = whole_octaves.reshape(len(pitch_map), -1, KEYS).sum(axis=1)
    chroma = (np.roll(folded, 1, axis=1) + folded + np.roll(folded, -1, axis=1))[:, ::2]
    chroma -= chroma.mean(axis=1, keepdims=True)
    windows = sliding_window_view(chroma, _BLOCK_ROWS, axis=0).reshape(-1, chroma.shape[1] * _BLOCK_ROWS)
    products = windows[::_BLOCK_ROWS] @ windows.T

    reach = _COMPARED_BLOCKS // 2
    padded = np.pad(products, ((reach, reach), (reach * _BLOCK_ROWS, reach * _BLOCK_ROWS)))
    powers = np.pad(np.square(windows).sum(axis=1), reach * _BLOCK_ROWS)
    totals, power = np.zeros_like(products), np.ones(len(windows), dtype=np.float32)
    for block in range(_COMPARED_BLOCKS):
        rows = slice(block * _BLOCK_ROWS, block * _BLOCK_ROWS + len(windows))
        totals += padded[block : block + len(products), rows]
        power += powers[rows]
    totals /= np.sqrt(power[::_BLOCK_ROWS, None] * power)
    return totals
