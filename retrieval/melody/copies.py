"""Recognises one recording held twice, say as FLAC and as MP3, so that the two are not rivals."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..mpcdp import KEYS, MAP_PEAK, MAX_TUNE_FRAMES, score_curve
from .passage import Passage

# A copy keeps time, so straying from it is made dear.
_WARP_COST = 3 * MAP_PEAK
# Of the song's score against itself. Lower knows a poorer copy, and takes a close cover for one.
_COPY_SHARE = 0.85
# Only this many of the likeliest songs, within this much of the best one's log odds, can change a confidence.
_COMPARED = 6
_COMPARED_WITHIN = 4.0


def recording_numbers(passages: Sequence[Passage | None], evidence: NDArray[np.float64]) -> NDArray[np.intp]:
    """A number for each song, which copies share."""
    numbers = np.arange(len(passages))
    originals: dict[int, Passage] = {}
    for song in np.argsort(-evidence, kind="stable")[:_COMPARED].tolist():
        passage = passages[song]
        if passage and evidence[song] > evidence.max() - _COMPARED_WITHIN:
            numbers[song] = next(
                (first for first, seen in originals.items() if _is_copy(seen, passage)), song
            )
            originals.setdefault(int(numbers[song]), passage)
    return numbers


def _is_copy(one: Passage, other: Passage) -> bool:
    """Whether the 16 s around one passage fit the other song nearly as well as their own."""
    centred = int(one.path.mean()) - MAX_TUNE_FRAMES // 2
    first = max(min(centred, len(one.song_rows) - MAX_TUNE_FRAMES), 0)
    excerpt = one.song_rows[first : first + MAX_TUNE_FRAMES]
    tune = excerpt["pitch"].astype(np.int64) % KEYS
    own, _ = score_curve(excerpt["map"], tune, warp_cost=_WARP_COST)
    others, _ = score_curve(other.song_rows["map"], tune, warp_cost=_WARP_COST)
    return bool(others.max() > _COPY_SHARE * own.max())
