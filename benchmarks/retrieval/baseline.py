"""What search is measured against: Melodia's melodies, and librosa's subsequence DTW in twelve keys.

`python -m benchmarks.retrieval.baseline HUM...` is the process that `speed` times.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from corpora.data import WORK

from ..peers import melodia_of_file

_DTW_HOP_FRAMES = 3
_MELODIES = WORK / "melodia.npz"


def dtw_melody(hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """Semitones every 60 ms, as humseek's scan has them, with the rests cut out."""
    hz = hz[::_DTW_HOP_FRAMES]
    return 12 * np.log2(hz[hz > 0])


def dtw_cost(query: NDArray[np.float64], song: NDArray[np.float64]) -> float:
    """The least cost in any of twelve keys, at half to double tempo, with octaves folded."""
    from librosa.sequence import dtw

    if not 1 < len(query) <= len(song):
        return np.inf
    steps, weights = np.array([[1, 1], [1, 2], [2, 1]]), np.array([1.0, 1.0, 2.0])
    costs = []
    for key in range(12):
        distance = np.minimum(np.abs((query[:, None] + key - song + 6) % 12 - 6), 2)
        totals = dtw(C=distance, subseq=True, backtrack=False, step_sizes_sigma=steps, weights_mul=weights)
        costs.append(totals[-1].min())
    return min(costs)


def melody_of(path: Path) -> NDArray[np.float64]:
    return dtw_melody(melodia_of_file(path))


@cache
def stored_melodies() -> dict[str, NDArray[np.float64]]:
    if not _MELODIES.exists():
        from .recordings import recording_files, stem_of  # Slow to load, and the timed process has no need.

        paths = recording_files()
        with ProcessPoolExecutor() as pool:
            np.savez(_MELODIES, **dict(zip(map(stem_of, paths), pool.map(melody_of, paths), strict=True)))
    return dict(np.load(_MELODIES))


def ranked_songs(query: Path) -> list[str]:
    melody, songs = melody_of(query), stored_melodies()
    return sorted(songs, key=lambda name: dtw_cost(melody, songs[name]))


if __name__ == "__main__":
    with ProcessPoolExecutor() as workers:
        for ranking in workers.map(ranked_songs, map(Path, sys.argv[1:])):
            print(ranking[:10])
