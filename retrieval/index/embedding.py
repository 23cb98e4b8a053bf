"""Runs the melody network, which `training/melody` makes and docs/melody-model.md describes.

It gives a unit vector for every step of four rows, from the four seconds around it. A rough hum's vectors
point the same way as its song's.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.runtime import MODELS, session

MODEL_PATH = MODELS / "melody.onnx"
DIMENSIONS = 64
ROWS_PER_STEP = 4
# Song rows per query frame. The network allows for a fifth either way, so these cover half to double tempo.
STRETCHES = (1.0, 0.77, 1.3, 0.58, 1.72)


class Embedded(NamedTuple):
    """A query's vectors at each of `STRETCHES`, end to end, from each of `borders` to the next."""

    vectors: NDArray[np.float32]
    borders: NDArray[np.int64]


def embed(contour: NDArray[np.float32], *, is_query: bool) -> NDArray[np.float32]:
    """(steps, `DIMENSIONS`). Rows that do not fill a step are left out."""
    whole = len(contour) // ROWS_PER_STEP * ROWS_PER_STEP
    if not whole:
        return np.zeros((0, DIMENSIONS), dtype=np.float32)
    inputs = {"contour": contour[None, :whole], "is_query": np.array(is_query, dtype=np.float32)}
    return _session().run(None, inputs)[0][0]


@cache
def _session() -> Any:
    return session(MODEL_PATH)
