"""The whole query laid over one place in one song."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE
from .alignment import Alignment, align
from .candidates import Candidate, paced_curve
from .melody_rows import FRAME_SECONDS
from .melody_table import MelodyTable
from .mpcdp import KEYS
from .query import Query

# Between two phrases, a singer may repeat or skip about this much (2 s).
_SEAM_ROWS = 32
# Intervals are judged against the key of the surrounding 1.5 s, which forgives a singer who wanders.
_LOCAL_KEY_FRAMES = 25
# Wider forgives a rougher singer, and tells fewer tunes apart.
_INTERVAL_TOLERANCE_SEMITONES = 0.7
# The intervals' part in the fit. They trust the song's one likeliest pitch, so more favours clean recordings.
_INTERVAL_SHARE = 0.3
# People hum near the song's own tempo, and a little faster.
_USUAL_TEMPO = 0.92
# More rules out chance matches at odd tempos, and loses whoever really sings at one.
_TEMPO_COST = 0.12


@dataclass(frozen=True, eq=False)
class Passage:
    """For each query frame, the song's row and the key in bins. `path_score` is the alignment's."""

    query: Query
    song: int
    song_rows: NDArray[np.void]
    path: NDArray[np.intp]
    keys: NDArray[np.int64]
    path_score: float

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

    @cached_property
    def fit(self) -> float:
        """How well the melody fits, with 1 for perfectly."""
        sung_midi = self.query.midi + self.keys.mean() / BINS_PER_SEMITONE
        errors = _within_an_octave(BIN_MIDI[self.rows["pitch"]] - sung_midi, 12)
        errors -= uniform_filter1d(errors, _LOCAL_KEY_FRAMES)
        interval_score = np.exp(-0.5 * (errors / _INTERVAL_TOLERANCE_SEMITONES) ** 2).mean()
        melody_score = (1 - _INTERVAL_SHARE) * self.path_score + _INTERVAL_SHARE * interval_score
        log_tempo = np.log(np.clip(self.tempo, 0.4, 2.5) / _USUAL_TEMPO)
        return float(melody_score - _TEMPO_COST * log_tempo**2)

    def trace(self) -> tuple[tuple[float, float], ...]:
        """What was sung, as (seconds, MIDI pitch) in the song's time and key."""
        points = np.stack([self.seconds, self.query.midi + self.shifts], axis=1)[self.query.pitched]
        return tuple((seconds, midi) for seconds, midi in points.round(2).tolist())

    def overlaps(self, other: "Passage") -> bool:
        shared = min(self.end, other.end) - max(self.start, other.start)
        return shared > 0.3 * min(self.end - self.start, other.end - other.start)


def align_query(
    melodies: MelodyTable, query: Query, phrases: Sequence[Query], candidate: Candidate
) -> Passage:
    """Aligns the phrase that the scan found, and from there the phrases after it and before it."""
    rows = melodies.song(candidate.song)
    anchor, pace = candidate.phrase, candidate.pace
    reach = round(1.6 * pace.stretch * len(phrases[anchor])) + _SEAM_ROWS

    def aligned(number: int, last_row: int, key: int) -> Alignment:
        return align(rows["map"], phrases[number].tune, last_row=last_row, key=key, stretch=pace.stretch)

    def aligned_between(number: int, first: int, stop: int, near_key: int) -> Alignment:
        """In any key, since people start a new phrase in one; of its octaves, the nearest to `near_key`."""
        first = max(first, 0)
        scores, keys = paced_curve(rows["map"][first:stop], phrases[number], pace)
        last = int(scores.argmax())
        key = near_key + _within_an_octave(keys[last] - near_key, KEYS)
        return aligned(number, first + last, key)

    parts = [aligned(anchor, candidate.last_row, candidate.key)]
    for number in range(anchor + 1, len(phrases)):
        row = parts[-1].rows[-1]
        parts.append(aligned_between(number, row - _SEAM_ROWS, row + reach, parts[-1].keys[-1]))
    for number in reversed(range(anchor)):
        row = parts[0].rows[0]
        parts.insert(0, aligned_between(number, row - reach, row + _SEAM_ROWS, parts[0].keys[0]))
    path = np.concatenate([part.rows for part in parts])
    keys = np.concatenate([part.keys for part in parts])
    score = float(np.mean([part.score for part in parts]))
    return Passage(query, candidate.song, rows, path, keys, score)


def _within_an_octave(interval: Any, octave: int) -> Any:
    """The smallest interval, up or down, that differs from this one by whole octaves."""
    return (interval + octave // 2) % octave - octave // 2
