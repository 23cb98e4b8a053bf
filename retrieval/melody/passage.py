"""A window of a query laid over one place in one song."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE
from ..findings import Place
from ..index.melody_rows import FRAME_SECONDS
from ..index.rows import coarse_maps_of, maps_of
from ..mpcdp import score_curve
from .alignment import align
from .query import Query
from .scanning import PACES, WARP_COST, Pace

# For each doubling of the intervals. Less follows more such singers, and bends more wrong songs to fit.
_WIDENING_COST = 0.1
# The scan knows where a query ends to within this many rows.
_ENDING_ROWS = 12
# Every other row is enough to tell the manner of singing, and takes a quarter of the time.
_COARSE_PACES = [replace(pace, stride=2) for pace in PACES]


@dataclass(frozen=True, eq=False)
class Passage:
    """For each query frame, the song's row and the key in bins. `path_score` is the alignment's.

    The query was aligned with its intervals `widening` times as wide.
    """

    query: Query
    song_rows: NDArray[np.void]
    path: NDArray[np.intp]
    keys: NDArray[np.int64]
    path_score: float
    widening: float

    @cached_property
    def rows(self) -> NDArray[np.void]:
        return self.song_rows[self.path]

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        return self.rows["frame"] * FRAME_SECONDS

    @cached_property
    def start(self) -> float:
        return float(self.seconds.min())

    @cached_property
    def end(self) -> float:
        return float(self.seconds.max()) + FRAME_SECONDS

    @property
    def tempo(self) -> float:
        """The song's speed over the query's, long rests aside."""
        return len(self.path) / (int(np.ptp(self.path)) + 1)

    @cached_property
    def shifts(self) -> NDArray[np.float64]:
        """Semitones from each query frame to the song, in the octave where the song has its melody."""
        folded = self.keys / BINS_PER_SEMITONE
        apart = BIN_MIDI[self.rows["pitch"]] - self.query.midi - folded
        return folded + 12 * np.rint(np.median(apart) / 12)

    def trace(self) -> NDArray[np.float64]:
        """What was sung, as (seconds, MIDI pitch) rows in the song's time and key."""
        return np.column_stack([self.seconds, self.query.midi + self.shifts])[self.query.pitched]

    def place(self, score: float, chain: Sequence["Passage"] = ()) -> Place:
        """This passage, or a `chain` of overlapping ones in the song's order, at this one's key and tempo."""
        chain = chain or [self]
        trace = chain[0].trace()
        for later in map(Passage.trace, chain[1:]):
            trace = np.vstack([trace, later[later[:, 0] > trace[-1, 0]]])
        start, end = min(one.start for one in chain), max(one.end for one in chain)
        return Place(start, end, score, None, float(self.shifts.mean()), self.tempo, trace)

    def overlaps(self, other: "Passage") -> bool:
        shared = min(self.end, other.end) - max(self.start, other.start)
        return shared > 0.3 * min(self.end - self.start, other.end - other.start)


class _Ending(NamedTuple):
    score: float
    row: int
    key: int


def align_query(song_rows: NDArray[np.void], query: Query, last_row: int) -> Passage:
    """Aligns the query where the scan found that it ends near that row."""
    near = range(last_row - _ENDING_ROWS, last_row + _ENDING_ROWS)
    pace, widening, ending = _manner_of_singing(song_rows, query, near)
    tune = query.widened[widening].tune
    first = max(ending.row - 3 * len(query), 0)  # No alignment reaches further.
    song_map = maps_of(song_rows[first : ending.row + 2 * len(query)])
    best = align(song_map, tune, last_row=ending.row - first, key=ending.key, stretch=pace.stretch)
    return Passage(query, song_rows, first + best.rows, best.keys, best.score, widening)


def within_an_octave(interval: Any, octave: int) -> Any:
    """The smallest interval, up or down, that differs from this one by whole octaves."""
    return (interval + octave // 2) % octave - octave // 2


def _manner_of_singing(
    song_rows: NDArray[np.void], query: Query, endings: range
) -> tuple[Pace, float, _Ending]:
    """The pace that fits best, then the widening that does at that pace, and where the query then ends."""
    by_pace = {pace: _best_ending(song_rows, query, pace, endings) for pace in _COARSE_PACES}
    pace = max(by_pace, key=lambda pace: by_pace[pace].score)
    by_widening = {
        factor: by_pace[pace] if factor == 1 else _best_ending(song_rows, widened, pace, endings)
        for factor, widened in query.widened.items()
    }
    widening = max(by_widening, key=lambda one: by_widening[one].score - _WIDENING_COST * abs(np.log2(one)))
    return pace, widening, by_widening[widening]


def _best_ending(song_rows: NDArray[np.void], query: Query, pace: Pace, endings: range) -> _Ending:
    earliest = min(max(endings.start, 0), len(song_rows) - 1)
    first = max(earliest - round(1.4 * pace.stretch * len(query)), 0)
    window = coarse_maps_of(song_rows[first : max(endings.stop, earliest + 1) : pace.stride])
    tune = pace.retimed(query.coarse_tune)
    totals, keys = score_curve(window, tune, warp_cost=WARP_COST)
    skipped = (earliest - first) // pace.stride
    best = skipped + int(totals[skipped:].argmax())
    return _Ending(float(pace.scores(totals[best], tune)), first + best * pace.stride, 2 * int(keys[best]))
