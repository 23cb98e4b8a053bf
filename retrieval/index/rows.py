"""The melody table's row, and its packing. Most values take four bits, two to a byte."""

import numpy as np
from numpy.typing import NDArray

from ...analysis.voice.estimate import VOWELS
from ...base.kernels import kernel
from ..mpcdp import COARSE_KEYS, KEYS, MAP_PEAK
from .embedding import DIMENSIONS, ROWS_PER_STEP

# `map` is every other bin of the folded map, which is smooth enough to give the rest. Each step of four rows
# shares out its vector among their `vector` fields, and a song has whole steps. `pitch` is the likeliest bin
# with its octave, and `frame` the row's place in the uncut song. `gap` is how far the melody breaks off
# there, and `baseline` what `baseline_scores` gives, both with 255 for 1.
ROW = np.dtype(
    [
        ("map", "u1", COARSE_KEYS // 2),
        ("vector", "u1", DIMENSIONS // ROWS_PER_STEP // 2),
        ("vowels", "u1", (len(VOWELS) + 1) // 2),
        ("pitch", "u1"),
        ("gap", "u1"),
        ("baseline", "u1"),
        ("frame", "<u4"),
    ]
)

# The sixteen levels of a map run from -6 to 39.
_MAP_STEP, _MAP_ZERO = 3, 2
# A vector's components are mostly small, so its levels lie closer together there.
_VECTOR_LEVELS = (0.15 * np.sinh(0.235 * (np.arange(16) - 7.5))).astype(np.float32)
# The nearest level to each 1/500 from -1 to 1.
_NEAREST_LEVELS = np.abs(np.linspace(-1, 1, 1001)[:, None] - _VECTOR_LEVELS).argmin(axis=1).astype(np.uint8)
_VECTOR_BYTES = DIMENSIONS // ROWS_PER_STEP // 2
# Both components of each byte, to be copied in one move.
_VECTOR_PAIRS = _VECTOR_LEVELS[np.column_stack([np.arange(256) & 15, np.arange(256) >> 4])].view(np.uint64)[
    :, 0
]


def pack_map(song_map: NDArray[np.int8]) -> NDArray[np.uint8]:
    """Each row's rounding is made up for in the next, so that a held note keeps its sum."""
    totals = np.rint(np.cumsum(song_map[:, ::2], axis=0, dtype=np.int32) / np.float32(_MAP_STEP))
    return _in_halves(np.diff(totals, axis=0, prepend=np.float32(0)) + _MAP_ZERO)


def pack_vectors(vectors: NDArray[np.float32]) -> NDArray[np.uint8]:
    levels = _NEAREST_LEVELS.take((500 * vectors + 500.5).astype(np.intp), mode="clip")
    return _in_halves(levels.reshape(len(vectors) * ROWS_PER_STEP, -1))


def pack_vowels(probabilities: NDArray[np.floating]) -> NDArray[np.uint8]:
    return _in_halves(np.rint(15 * np.pad(probabilities, ((0, 0), (0, len(VOWELS) % 2)))))


def coarse_maps_of(rows: NDArray[np.void]) -> NDArray[np.int8]:
    """(rows, `COARSE_KEYS`), as a scan reads it."""
    return _unpacked_maps(rows["map"])


def maps_of(rows: NDArray[np.void]) -> NDArray[np.int8]:
    """(rows, `KEYS`), as an alignment reads it."""
    return _interpolated(coarse_maps_of(rows))


def vectors_of(rows: NDArray[np.void]) -> NDArray[np.float32]:
    """(steps, `DIMENSIONS`), from the rows of whole steps."""
    return _unpacked_vectors(rows["vector"]).view(np.float32).reshape(-1, DIMENSIONS)


def vowels_of(rows: NDArray[np.void]) -> NDArray[np.floating]:
    """Each vowel's probability, along a new last axis."""
    halves = np.stack([rows["vowels"] & 15, rows["vowels"] >> 4], axis=-1)
    return halves.reshape(*rows.shape, -1)[..., : len(VOWELS)] / np.float32(15)


def blank(rows: NDArray[np.void], where: NDArray[np.bool_]) -> None:
    """Takes the melody out of those rows, so that nothing matches them."""
    rows["map"][where] = pack_map(np.zeros((1, KEYS), dtype=np.int8))
    rows["vector"][where] = pack_vectors(np.zeros((1, DIMENSIONS), dtype=np.float32))[0]


def uncertainties(rows: NDArray[np.void]) -> NDArray[np.float64]:
    """How far each row's peak falls short of `MAP_PEAK`, in 0..1."""
    # numpy is slow along a short last axis.
    return 1 - maps_of(rows).T.copy().max(axis=0) / MAP_PEAK


def _in_halves(levels: NDArray[np.number]) -> NDArray[np.uint8]:
    halves = levels.clip(0, 15).astype(np.uint8)
    return np.bitwise_or(halves[:, ::2], halves[:, 1::2] << 4, dtype=np.uint8)


@kernel()
def _unpacked_maps(packed: NDArray[np.uint8]) -> NDArray[np.int8]:
    maps = np.empty((len(packed), COARSE_KEYS), dtype=np.int8)
    for row in range(len(packed)):
        for byte in range(COARSE_KEYS // 2):
            maps[row, 2 * byte] = _MAP_STEP * ((packed[row, byte] & 15) - _MAP_ZERO)
            maps[row, 2 * byte + 1] = _MAP_STEP * ((packed[row, byte] >> 4) - _MAP_ZERO)
    return maps


@kernel()
def _interpolated(coarse: NDArray[np.int8]) -> NDArray[np.int8]:
    maps = np.empty((len(coarse), KEYS), dtype=np.int8)
    for row, bins in enumerate(coarse):
        for at in range(-2, COARSE_KEYS - 2):  # The octave is a circle, and so are negative indexes.
            near, far = bins[at] + bins[at + 1], bins[at - 1] + bins[at + 2]
            maps[row, 2 * at] = bins[at]
            maps[row, 2 * at + 1] = min((19 * near - 3 * far + 16) >> 5, MAP_PEAK)
    return maps


@kernel()
def _unpacked_vectors(packed: NDArray[np.uint8]) -> NDArray[np.uint64]:
    pairs = np.empty((len(packed), _VECTOR_BYTES), dtype=np.uint64)
    for row in range(len(packed)):
        for byte in range(_VECTOR_BYTES):
            pairs[row, byte] = _VECTOR_PAIRS[packed[row, byte]]
    return pairs
