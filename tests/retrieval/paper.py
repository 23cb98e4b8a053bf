"""Equations 1-3 of the search paper, written as printed: indexed by pitch, with the query as intervals.

Two things are added, as in the kernel: pitch wraps round the octave, and warping may have a cost. A query has
no rests, as search holds each note through them.
"""

import numpy as np


def recurrence(song_map, intervals, warp_cost):
    """S(x, T, t) as (pitches, frames). Indices start at 2, and the two before are the zero boundary."""
    frames, pitches = song_map.shape
    d = np.zeros((pitches, len(intervals) + 2, frames + 2), dtype=np.int32)
    s = np.zeros_like(d)
    r = np.concatenate((np.zeros(2, dtype=np.int64), intervals))
    for tau in range(2, len(intervals) + 2):
        for x in range(pitches):
            for t in range(2, frames + 2):
                d[x, tau, t] = song_map[t - 2, x]
        for x in range(pitches):
            one_back, two_back = (x - r[tau]) % pitches, (x - r[tau] - r[tau - 1]) % pitches
            for t in range(2, frames + 2):
                if tau == 2:
                    s[x, tau, t] = 3 * d[x, tau, t]
                else:
                    s[x, tau, t] = max(
                        s[one_back, tau - 1, t - 2] + 2 * d[x, tau, t - 1] + d[x, tau, t] - warp_cost,
                        s[one_back, tau - 1, t - 1] + 3 * d[x, tau, t],
                        s[two_back, tau - 2, t - 1]
                        + 3 * d[one_back, tau - 1, t]
                        + 3 * d[x, tau, t]
                        - warp_cost,
                    )
    return s[:, -1, 2:]


def as_intervals(tune):
    """r(τ)."""
    return np.diff(tune, prepend=tune[0])
