"""The whole query laid over one place in one song."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE
from .alignment import Alignment, align
from .mpcdp import KEYS, score_curve
from .query import Query
from .rows import FRAME_SECONDS
from .scan import WARP_COST, Sighting
from .sheet import Sheet

# Between two phrases, a singer may repeat or skip about this much (2 s).
_SEAM_ROWS = 32


@dataclass(frozen=True, eq=False)
class Passage:
    """For each query frame, the song's row and the key in bins. `fit` is the melody's, with 1 for perfect."""

    query: Query
    song: int
    song_rows: NDArray[np.void]
    path: NDArray[np.intp]
    keys: NDArray[np.int64]
    fit: float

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


def follow(sheet: Sheet, query: Query, phrases: Sequence[Query], sighting: Sighting) -> Passage:
    """Aligns the phrase that was sighted, and from there the phrases after it and before it."""
    rows, anchor = sheet.song(sighting.song), sighting.phrase
    song_map = rows["map"]
    parts = {anchor: align(song_map, phrases[anchor].tune, last_row=sighting.last_row, key=sighting.key)}
    for number in range(anchor + 1, len(phrases)):
        row, key = parts[number - 1].rows[-1], parts[number - 1].keys[-1]
        stop = row + 2 * len(phrases[number]) + _SEAM_ROWS
        parts[number] = _align_between(song_map, phrases[number], row - _SEAM_ROWS, stop, key)
    for number in reversed(range(anchor)):
        row, key = parts[number + 1].rows[0], parts[number + 1].keys[0]
        first = row - 2 * len(phrases[number]) - _SEAM_ROWS
        parts[number] = _align_between(song_map, phrases[number], first, row + _SEAM_ROWS, key)
    ordered = [parts[number] for number in range(len(phrases))]
    path, keys = (
        np.concatenate([part.rows for part in ordered]),
        np.concatenate([part.keys for part in ordered]),
    )
    return Passage(query, sighting.song, rows, path, keys, float(np.mean([part.score for part in ordered])))


def _align_between(
    song_map: NDArray[np.int8], phrase: Query, first: int, stop: int, near_key: int
) -> Alignment:
    """In any key, since people start a new phrase in one; of its octaves, that nearest to `near_key`."""
    first = max(first, 0)
    scores, keys = score_curve(song_map[first:stop], phrase.tune, warp_cost=WARP_COST)
    last = int(scores.argmax())
    key = near_key + (int(keys[last]) - near_key + KEYS // 2) % KEYS - KEYS // 2
    return align(song_map, phrase.tune, last_row=first + last, key=key)
