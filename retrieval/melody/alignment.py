"""A closer look at a passage that the scan found: mp-CDP again, with a drifting key and its path kept."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...base.kernels import kernel
from ..mpcdp import MAP_PEAK, PAD, advance, begin, lanes_of, padded_rows, row_of

# Costs are in the kernel's units, where a perfect frame earns 3 * MAP_PEAK.
# For a step off the tempo, before and after the singer's own is known. Less bends wrong tunes to fit; more
# loses singers who rush or drag.
_LOOSE_WARP_COST = 40
_WARP_COST = 60
# For moving the key by one bin. Less lets wrong intervals pass for drift; more loses singers who sink.
_DRIFT_COST = 240
# Further and oftener follow a worse singer, and flatter a wrong song. Time also grows with the bins.
_MAX_DRIFT_BINS = 5
_DRIFT_EVERY_FRAMES = 4
# Song rows per query frame. Wider finds a singer who is further off the tempo, and more chance matches.
_STRETCH_RANGE = (0.5, 2.0)


@dataclass(frozen=True, eq=False)
class Alignment:
    """For each query frame, the song's row and the key (in bins, not wrapped). A `score` of 1 is perfect."""

    rows: NDArray[np.intp]
    keys: NDArray[np.int64]
    score: float


def align(
    song_map: NDArray[np.int8], tune: NDArray[np.int64], *, last_row: int, key: int, stretch: float
) -> Alignment:
    """The best path that ends near `last_row`, around that key and that many rows per query frame."""

    def window(first: float, last: float) -> NDArray[np.intp]:
        slack = max(len(tune) / 5, 8) * stretch
        start = max(first - slack, 0)
        stop = min(last + slack, len(song_map) - 0.01)
        return np.arange(start, stop, stretch).astype(np.intp)

    rough_window = window(last_row - 1.4 * stretch * len(tune), last_row)
    rough = _align_within(song_map, rough_window, tune, np.arange(key - 1, key + 2), is_close=False)
    # With the song brought to the singer's tempo, only rushing and dragging cost anything.
    rows_spanned = rough.rows[-1] - rough.rows[0] + 1
    stretch = float(np.clip(rows_spanned / len(tune), *_STRETCH_RANGE))
    keys = rough.keys[0] + np.arange(-_MAX_DRIFT_BINS, _MAX_DRIFT_BINS + 1)
    close = _align_within(song_map, window(rough.rows[0], rough.rows[-1]), tune, keys, is_close=True)
    # Freedom helps wrong songs too, so a song that fitted without it keeps some credit for that.
    return replace(close, score=(rough.score + close.score) / 2)


def _align_within(
    song_map: NDArray[np.int8],
    window: NDArray[np.intp],
    tune: NDArray[np.int64],
    keys: NDArray[np.int64],
    *,
    is_close: bool,
) -> Alignment:
    warp_cost = _WARP_COST if is_close else _LOOSE_WARP_COST
    frames, chosen_keys, total = _best_path(song_map[window], tune, keys, warp_cost, is_close)
    return Alignment(window[frames], chosen_keys, total / (3 * MAP_PEAK * len(tune)))


@kernel()
def _best_path(
    song_map: NDArray[np.int8],
    tune: NDArray[np.int64],
    keys: NDArray[np.int64],
    warp_cost: int,
    may_drift: bool,
) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """`keys` are consecutive."""
    rows = padded_rows(song_map)
    count, width = len(keys), rows.shape[1]
    # Row `step + 1` is query frame `step`, and the first row is zero.
    by_step = np.zeros((len(tune) + 1, count * width), dtype=np.int16)
    totals = by_step.reshape(len(tune) + 1, count, width)
    here = lanes_of(rows, tune[0], keys[0], count)
    begin(by_step[1], here)
    for step in range(1, len(tune)):
        before, here = here, lanes_of(rows, tune[step], keys[0], count)
        advance(by_step, (step + 1, step, step - 1), here, before, width, warp_cost)
        if may_drift and step % _DRIFT_EVERY_FRAMES == 0:
            _drift(totals[step + 1])

    # Back from the best ending, redoing equation 3 at each step to see which move made it.
    endings = totals[-1, :, PAD:]
    lane, frame = divmod(np.argmax(endings), len(song_map))
    frame += PAD
    total = int(totals[-1, lane, frame])
    frames, lanes = np.full(len(tune), PAD), np.full(len(tune), lane)
    step = len(tune) - 1
    while step > 0 and frame >= PAD:
        reach = 1 if may_drift and step % _DRIFT_EVERY_FRAMES == 0 else 0
        best, best_move = -(1 << 30), (lane, 1, 1)
        for other in range(max(lane - reach, 0), min(lane + reach + 1, count)):
            one_back, two_back = totals[step, other], totals[step - 1, other]
            row = rows[row_of(rows, tune[step], keys[other])]
            row_before = rows[row_of(rows, tune[step - 1], keys[other])]
            for value, steps_back, frames_back in (
                (one_back[frame - 1] + 3 * row[frame], 1, 1),
                (one_back[frame - 2] + 2 * row[frame - 1] + row[frame] - warp_cost, 1, 2),
                (two_back[frame - 1] + 3 * (row_before[frame] + row[frame]) - warp_cost, 2, 1),
            ):
                after_drift = value - _DRIFT_COST * abs(other - lane)
                if after_drift > best:
                    best, best_move = after_drift, (other, steps_back, frames_back)
        lane, steps_back, frames_back = best_move
        for _ in range(steps_back):
            frames[step], lanes[step] = frame, lane
            step -= 1
        frame -= frames_back
    frames[: step + 1], lanes[: step + 1] = max(frame, PAD), lane
    return frames - PAD, keys[lanes], total


@kernel()
def _drift(lanes: NDArray[np.int16]) -> None:
    """Lets each path step into a neighbouring key."""
    before = lanes.copy()
    for lane in range(len(lanes)):
        below = before[max(lane - 1, 0)]
        above = before[min(lane + 1, len(lanes) - 1)]
        for frame in range(lanes.shape[1]):
            drifted = np.int16(max(below[frame], above[frame]) - _DRIFT_COST)
            lanes[lane, frame] = max(before[lane, frame], drifted)
