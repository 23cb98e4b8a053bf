"""The whole query laid over one place in one song."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE
from ..index.melody_rows import FRAME_SECONDS
from ..index.melody_table import MelodyTable
from ..mpcdp import KEYS, score_curve
from .alignment import Alignment, align
from .candidates import Candidate
from .query import Query
from .scanning import PACES, WARP_COST, Pace

# Between two phrases, a singer may repeat or skip about this much (2 s).
_SEAM_ROWS = 32
# For each doubling of the intervals. Less follows more such singers, and bends more wrong songs to fit.
_WIDENING_COST = 0.1
# The scan knows where a phrase ends to within this many rows.
_ENDING_ROWS = 12
# Every other row is enough to tell the manner of singing, and takes a quarter of the time.
_COARSE_PACES = [replace(pace, stride=2) for pace in PACES]


@dataclass(frozen=True, eq=False)
class Passage:
    """For each query frame, the song's row and the key in bins. `path_score` is the alignment's.

    The query was aligned with its intervals `widening` times as wide.
    """

    query: Query
    song: int
    song_rows: NDArray[np.void]
    path: NDArray[np.intp]
    keys: NDArray[np.int64]
    path_score: float
    widening: float

    @cached_property
    def rows(self) -> NDArray[np.void]:
        return self.song_rows[self.path]

    @property
    def seconds(self) -> NDArray[np.float64]:
        return self.rows["frame"] * FRAME_SECONDS

    @property
    def start(self) -> float:
        return float(self.seconds.min())

    @property
    def end(self) -> float:
        return float(self.seconds.max()) + FRAME_SECONDS

    @property
    def tempo(self) -> float:
        """The song's speed over the query's, long rests aside."""
        return len(self.path) / (int(np.ptp(self.path)) + 1)

    @property
    def shifts(self) -> NDArray[np.float64]:
        """Semitones from each query frame to the song, in the octave where the song has its melody."""
        folded = self.keys / BINS_PER_SEMITONE
        apart = BIN_MIDI[self.rows["pitch"]] - self.query.midi - folded
        return folded + 12 * np.rint(np.median(apart) / 12)

    def trace(self) -> tuple[tuple[float, float], ...]:
        """What was sung, as (seconds, MIDI pitch) in the song's time and key."""
        points = np.stack([self.seconds, self.query.midi + self.shifts], axis=1)[self.query.pitched]
        return tuple((seconds, midi) for seconds, midi in points.round(2).tolist())

    def overlaps(self, other: "Passage") -> bool:
        shared = min(self.end, other.end) - max(self.start, other.start)
        return shared > 0.3 * min(self.end - self.start, other.end - other.start)


class _Ending(NamedTuple):
    score: float
    row: int
    key: int


def align_query(
    melodies: MelodyTable, query: Query, phrases: Sequence[Query], candidate: Candidate
) -> Passage:
    """Aligns the phrase that the scan found, and from there the phrases after it and before it."""
    rows = melodies.song(candidate.song)
    song_map, anchor = rows["map"], candidate.phrase
    near = range(candidate.last_row - _ENDING_ROWS, candidate.last_row + _ENDING_ROWS)
    pace, widening, ending = _manner_of_singing(song_map, phrases[anchor], near)
    reach = round(1.6 * pace.stretch * len(phrases[anchor])) + _SEAM_ROWS

    def aligned(number: int, last_row: int, key: int) -> Alignment:
        tune = phrases[number].widened[widening].tune
        return align(song_map, tune, last_row=last_row, key=key, stretch=pace.stretch)

    def aligned_within(number: int, endings: range, near_key: int) -> Alignment:
        """In any key, since people start a new phrase in one; of its octaves, the nearest to `near_key`."""
        best = _best_ending(song_map, phrases[number].widened[widening], pace, endings)
        return aligned(number, best.row, near_key + within_an_octave(best.key - near_key, KEYS))

    parts = [aligned(anchor, ending.row, ending.key)]
    for number in range(anchor + 1, len(phrases)):
        row = parts[-1].rows[-1]
        parts.append(aligned_within(number, range(row + reach // 4, row + reach), parts[-1].keys[-1]))
    for number in reversed(range(anchor)):
        row = parts[0].rows[0]
        parts.insert(0, aligned_within(number, range(row - reach // 2, row + _SEAM_ROWS), parts[0].keys[0]))
    path = np.concatenate([part.rows for part in parts])
    keys = np.concatenate([part.keys for part in parts])
    score = float(np.mean([part.score for part in parts]))
    return Passage(query, candidate.song, rows, path, keys, score, widening)


def within_an_octave(interval: Any, octave: int) -> Any:
    """The smallest interval, up or down, that differs from this one by whole octaves."""
    return (interval + octave // 2) % octave - octave // 2


def _manner_of_singing(
    song_map: NDArray[np.int8], phrase: Query, endings: range
) -> tuple[Pace, float, _Ending]:
    """The pace that fits best, then the widening that does at that pace, and where the phrase then ends."""
    by_pace = {pace: _best_ending(song_map, phrase, pace, endings) for pace in _COARSE_PACES}
    pace = max(by_pace, key=lambda pace: by_pace[pace].score)
    by_widening = {
        factor: by_pace[pace] if factor == 1 else _best_ending(song_map, widened, pace, endings)
        for factor, widened in phrase.widened.items()
    }
    widening = max(by_widening, key=lambda one: by_widening[one].score - _WIDENING_COST * abs(np.log2(one)))
    return pace, widening, by_widening[widening]


def _best_ending(song_map: NDArray[np.int8], phrase: Query, pace: Pace, endings: range) -> _Ending:
    earliest = min(max(endings.start, 0), len(song_map) - 1)
    first = max(earliest - round(1.4 * pace.stretch * len(phrase)), 0)
    window = song_map[first : max(endings.stop, earliest + 1) : pace.stride]
    tune = pace.tune(phrase)
    totals, keys = score_curve(window, tune, warp_cost=WARP_COST)
    skipped = (earliest - first) // pace.stride
    best = skipped + int(totals[skipped:].argmax())
    return _Ending(float(pace.scores(totals[best], tune)), first + best * pace.stride, int(keys[best]))
