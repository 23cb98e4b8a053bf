"""mp-CDP, equations 1-4 of Hashiguchi and others, arranged for speed.

The paper indexes its recurrence by pitch. Indexed by *key* (the pitch less the query's own), keys are
independent, and each query frame is one pass along the song over contiguous int16 rows. For a short stretch
of song, several keys lie end to end as *lanes*, and one pass serves them all.

A map is (frames, keys) of int8, with octaves folded. A tune is each query frame's pitch in the same
bins. Scores are the paper's S: three times the sum of the map along the path.
"""

import numpy as np
from numpy.typing import NDArray

from ..analysis.pitch import BINS_PER_SEMITONE, LOWEST_MIDI
from ..base.kernels import kernel

KEYS = 12 * BINS_PER_SEMITONE
# A map's peaks are so wide that every other bin finds as many songs, in half the time.
COARSE_KEYS = KEYS // 2
# A map's highest value. Higher has finer steps, and leaves room for a shorter tune.
MAP_PEAK = 40
# Leaves room in int16 for costs of up to two frames' worth.
MAX_TUNE_FRAMES = np.iinfo(np.int16).max // (3 * MAP_PEAK) - 2

# The recurrence looks two frames back, and the paper takes all before the song as zero.
PAD = 2
# A pass over more falls out of the processor's cache, and one over fewer spends its time starting.
_CELLS_PER_PASS = 8000


def folded(midi: NDArray[np.number], key_count: int) -> NDArray[np.int64]:
    """Those pitches as a tune, for a map with that many bins to the octave."""
    return np.rint((midi - LOWEST_MIDI) * key_count / 12).astype(np.int64) % key_count


def score_curve(
    song_map: NDArray[np.int8], tune: NDArray[np.int64], *, warp_cost: int
) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """For each frame, the score of the best path that ends there, and its key.

    `warp_cost` is taken off for each step that is not one frame of song to one frame of query.
    """
    _check(tune)
    return _score_curve(song_map, tune, warp_cost)


def score_curves(
    maps: NDArray[np.int8], borders: NDArray[np.int64], tune: NDArray[np.int64], *, warp_cost: int
) -> NDArray[np.int16]:
    """The scores of `score_curve` for maps that lie end to end, from each of `borders` to the next."""
    _check(tune)
    return _score_curves(maps, borders, tune, warp_cost)


def _check(tune: NDArray[np.int64]) -> None:
    if not 0 < len(tune) <= MAX_TUNE_FRAMES:
        raise ValueError(f"A tune of {len(tune)} frames does not fit int16; cut it to {MAX_TUNE_FRAMES}.")


@kernel()
def _score_curves(
    maps: NDArray[np.int8], borders: NDArray[np.int64], tune: NDArray[np.int64], warp_cost: int
) -> NDArray[np.int16]:
    scores = np.empty(len(maps), dtype=np.int16)
    for number in range(len(borders) - 1):
        first, stop = borders[number], borders[number + 1]
        scores[first:stop] = _score_curve(maps[first:stop], tune, warp_cost)[0]
    return scores


@kernel()
def _score_curve(
    song_map: NDArray[np.int8], tune: NDArray[np.int64], warp_cost: int
) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    rows = padded_rows(song_map)
    key_count, width = song_map.shape[1], rows.shape[1]
    best = np.full(width, np.iinfo(np.int16).min, dtype=np.int16)
    best_keys = np.zeros(width, dtype=np.int16)
    most_lanes = max(_CELLS_PER_PASS // width, 1)
    for first_key in range(0, key_count, most_lanes):
        count = min(most_lanes, key_count - first_key)
        totals = np.zeros((3, count * width), dtype=np.int16)
        here = lanes_of(rows, tune[0], first_key, count)
        begin(totals[0], here)
        for step in range(1, len(tune)):
            before, here = here, lanes_of(rows, tune[step], first_key, count)
            advance(totals, (step % 3, (step + 2) % 3, (step + 1) % 3), here, before, width, warp_cost)
        for lane, scores in enumerate(totals[(len(tune) - 1) % 3].reshape(count, width)):
            _keep_best(best, best_keys, scores, np.int16(first_key + lane))
    return best[PAD:], best_keys[PAD:]


@kernel()
def padded_rows(song_map: NDArray[np.int8]) -> NDArray[np.int16]:
    """A row along time for each pitch (equation 1), twice over, so that any run of keys is contiguous."""
    frame_count, key_count = song_map.shape
    rows = np.zeros((2 * key_count, PAD + frame_count), dtype=np.int16)
    for pitch in range(key_count):
        for frame in range(frame_count):
            rows[pitch, PAD + frame] = rows[key_count + pitch, PAD + frame] = song_map[frame, pitch]
    return rows


@kernel()
def row_of(rows: NDArray[np.int16], pitch: int, key: int) -> int:
    return (pitch + key) % (len(rows) // 2)


@kernel()
def lanes_of(rows: NDArray[np.int16], pitch: int, first_key: int, count: int) -> NDArray[np.int16]:
    """The rows of a query's pitch in `count` neighbouring keys, end to end."""
    first, width = row_of(rows, pitch, first_key), rows.shape[1]
    return rows.ravel()[first * width : (first + count) * width]


@kernel()
def begin(totals: NDArray[np.int16], here: NDArray[np.int16]) -> None:
    """Equation 2."""
    for cell in range(len(here)):
        totals[cell] = 3 * here[cell]


@kernel()
def advance(
    totals: NDArray[np.int16],
    steps: tuple[int, int, int],
    here: NDArray[np.int16],
    before: NDArray[np.int16],
    width: int,
    warp_cost: int,
) -> None:
    """Equation 3. `steps` are the rows of `totals` for this query frame and the two before it.

    Inlined in its caller this does not vectorise, and without the casts it widens to int64.
    """
    now, one_back, two_back = steps
    for cell in range(len(here) - PAD):
        fit = here[cell + 2]
        song_faster = np.int16(totals[one_back, cell] + 2 * here[cell + 1] + fit)
        song_slower = np.int16(totals[two_back, cell + 1] + 3 * (before[cell + 2] + fit))
        in_step = np.int16(totals[one_back, cell + 1] + 3 * fit)
        totals[now, cell + 2] = max(in_step, np.int16(max(song_faster, song_slower) - warp_cost))
    for first in range(width, len(here), width):  # No path comes in from the lane before.
        totals[now, first] = totals[now, first + 1] = 0


@kernel()
def _keep_best(
    best: NDArray[np.int16], keys: NDArray[np.int16], scores: NDArray[np.int16], key: np.int16
) -> None:
    for frame in range(len(best)):
        keys[frame] = key if scores[frame] > best[frame] else keys[frame]
        best[frame] = max(best[frame], scores[frame])
