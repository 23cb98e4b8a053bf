"""Lays a melody over the singing that is to be tuned to it, which may be in another key, tempo and place."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft2, next_fast_len, rfft2

from ...analysis.notes.flat import Note
from .edits import Refusal

_HOP_SECONDS = 0.04
# Key, tempo and place are found from this much of the singing. More is surer, and needs finer tempos.
_PROBE_SECONDS = 30
_TEMPOS = 1.006 ** np.arange(-60, 61)
# A melody that fits this well as it stands, against the best way to lay it, was written for this recording.
_AS_WRITTEN_SHARE = 0.85
# A pitch this far from a note counts nothing for it.
_REACH_SEMITONES = 1.5
# From there on, each note may lie this far from where a steady tempo puts it.
_DRIFTS = np.arange(-100, 101)
# In seconds of agreement: for any change of drift, and for each second of it.
_DRIFT_COST, _DRIFT_COST_PER_SECOND = 0.4, 2.0
# The longest that a voice takes to reach a note.
_SCOOP_SECONDS = 0.12
# Of the singing or of the melody, whichever has less time where both run. Another song's mostly reaches less.
_LEAST_AGREEMENT = 0.45


@lru_cache(maxsize=8)
def fitted(melody: tuple[Note, ...], sung: tuple[Note, ...]) -> list[Note]:
    """The melody in the singing's time and key. Both are in order, and in one tuning."""
    if not (melody and sung):
        raise Refusal("the melody has no notes." if sung else "no singing is heard there.")
    origin = sung[0].start + _DRIFTS[0] * _HOP_SECONDS
    heard = _roll(sung, origin, _REACH_SEMITONES)
    last_start = sung[-1].end - origin + sung[0].start
    placed = [note for note in _placed(melody, sung) if note.end > origin and note.start < last_start]
    drifts, agreement_seconds = _drifts(placed, heard, origin) if placed else ([], 0)
    covered = (note for note in sung if placed and note.end > placed[0].start and note.start < placed[-1].end)
    met = (note for note in placed if note.end > sung[0].start and note.start < sung[-1].end)
    if agreement_seconds <= _LEAST_AGREEMENT * min(
        sum(one.end - one.start for one in notes) for notes in (covered, met)
    ):
        raise Refusal("that melody is not what is sung here; give this song's, or tune to a scale.")
    # A voice reaches its pitch after the note begins, so agreement alone lays the melody late.
    onsets, starts = np.array([note.start for note in sung]), np.add([note.start for note in placed], drifts)
    gaps = onsets[np.searchsorted((onsets[:-1] + onsets[1:]) / 2, starts)] - starts
    drifts = np.add(drifts, np.median(gaps).clip(-_SCOOP_SECONDS, 0)).tolist()
    moved = [
        Note(one.start + drift, one.end + drift, one.pitch) for one, drift in zip(placed, drifts, strict=True)
    ]
    return one_at_a_time(moved)


def one_at_a_time(notes: Sequence[Note]) -> list[Note]:
    """In order, and after the song's start. A note ends where the next begins."""
    ordered = sorted(notes, key=lambda note: note.start)
    cut = (
        Note(round(max(note.start, 0), 3), round(min(note.end, after.start), 3), note.pitch)
        for note, after in pairwise([*ordered, Note(np.inf, np.inf, 0)])
    )
    return [note for note in cut if note.end > note.start]


def _placed(melody: Sequence[Note], sung: Sequence[Note]) -> Sequence[Note]:
    """The melody in the key, steady tempo and place that suit the singing."""
    starts = np.array([note.start for note in sung])
    stops = np.searchsorted(starts, starts + _PROBE_SECONDS)
    first = int(np.argmax(stops - np.arange(len(sung))))
    origin, probed = sung[first].start, sung[first : stops[first]]
    written = _roll(melody, 0, 1)
    size = (next_fast_len(len(written) + len(_roll(probed, origin, 1)) * 2) or 1, 12)
    spectrum = np.asarray(rfft2(written, size))
    best = (0.0, 1.0, 0.0, 0)
    for tempo in _TEMPOS.tolist():
        stretched = [
            Note((one.start - origin) / tempo, (one.end - origin) / tempo, one.pitch) for one in probed
        ]
        probe = _roll(stretched, 0, _REACH_SEMITONES)
        scores = tempo * np.asarray(irfft2(spectrum * np.conj(np.asarray(rfft2(probe, size))), size))
        frame, down = np.unravel_index(scores.argmax(), size)
        lag = int(frame) - size[0] * (frame > len(written))
        best = max(
            best, (float(scores.max()), tempo, origin - tempo * lag * _HOP_SECONDS, int(6 - down) % 12 - 6)
        )
    score, tempo, offset, semitones = best
    if _agreement(melody, probed) >= _AS_WRITTEN_SHARE * score:
        return melody
    moved = [
        Note(tempo * one.start + offset, tempo * one.end + offset, one.pitch + semitones) for one in melody
    ]
    # The probe may be a repeat that the melody leaves out, which only the rest of the singing shows.
    return max(moved, melody, key=lambda notes: _agreement(notes, sung))


def _agreement(melody: Sequence[Note], sung: Sequence[Note]) -> float:
    """In frames."""
    written, heard = _roll(melody, 0, 1), _roll(sung, 0, _REACH_SEMITONES)
    return float(np.sum(written[: len(heard)] * heard[: len(written)]))


def _drifts(notes: Sequence[Note], heard: NDArray[np.float32], origin: float) -> tuple[list[float], float]:
    """A Viterbi search for how late each note is sung, and the seconds in which the two then agree."""
    sums = _HOP_SECONDS * np.cumsum(np.pad(heard, ((1, 0), (0, 0))), axis=0)
    changes = np.abs(_DRIFTS[:, None] - _DRIFTS) * _HOP_SECONDS
    costs = _DRIFT_COST * (changes > 0) + _DRIFT_COST_PER_SECOND * changes
    scores, previous = -costs[len(_DRIFTS) // 2] / 2, []
    for note in notes:
        edges = np.rint((np.array([[note.start], [note.end]]) - origin) / _HOP_SECONDS).astype(int) + _DRIFTS
        before, after = sums[edges.clip(0, len(heard)), round(note.pitch) % 12]
        previous.append((paths := scores - costs).argmax(axis=1))
        scores = paths.max(axis=1) + after - before
    path = [int(scores.argmax())]
    for best in reversed(previous[1:]):
        path.append(int(best[path[-1]]))
    return (_DRIFTS[path[::-1]] * _HOP_SECONDS).tolist(), float(scores.max())


def _roll(notes: Sequence[Note], origin: float, reach_semitones: float) -> NDArray[np.float32]:
    """(frames from `origin`, 12): how near each pitch class is to what sounds."""
    roll = np.zeros((round((max(note.end for note in notes) - origin) / _HOP_SECONDS) + 1, 12), np.float32)
    for note in notes:
        first, stop = (max(round((seconds - origin) / _HOP_SECONDS), 0) for seconds in (note.start, note.end))
        roll[first:stop] = np.maximum(
            1 - np.abs((np.arange(12) - note.pitch + 6) % 12 - 6) / reach_semitones, 0
        )
    return roll
