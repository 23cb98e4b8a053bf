"""What tells the right passage from a wrong one. `weights.py` says how much each feature counts."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...analysis.pitch import BIN_MIDI, BINS_PER_SEMITONE
from ..index.embedding import ROWS_PER_STEP
from ..index.rows import uncertainties, vowels_of
from .passage import Passage, within_an_octave
from .scanning import quick_curve
from .vowel_rerank import vowel_agreement

# Intervals are judged against the key of the surrounding 1.5 s, which forgives a singer who wanders.
_LOCAL_KEY_FRAMES = 25
# Wider forgives a rougher singer, and tells fewer tunes apart.
_INTERVAL_TOLERANCE_SEMITONES = 0.7
# People hum near the song's own tempo, and a little faster.
_USUAL_TEMPO = 0.92
# The embedding may lay a query this many steps to either side of where mp-CDP does.
_SLACK_STEPS = 3
# A break in the query may lie this many frames off the song's, since the path cannot see it.
_GAP_REACH_FRAMES = 2
_OPENING_ROWS = 8
_LONGEST_INTRODUCTION_ROWS = 500
# A higher similarity says no more of the passage, only of what surrounds it, which the vectors also see.
FULL_SIMILARITY = 0.75


class Features(NamedTuple):
    path: float
    """mp-CDP's score."""
    baseline: float
    """What mp-CDP gives unrelated tunes there."""
    similarity: float
    """The embedding's score."""
    intervals: float
    """How well the intervals fit the song's one likeliest pitch."""
    repeated_notes: float
    """Whether the two break a held pitch in the same places."""
    vowels: float
    """Whether the same words were sung."""
    odd_tempo: float
    """How far the tempo is from the usual one."""
    odd_intervals: float
    """How far the intervals had to be widened or narrowed."""
    uncertainty: float
    """How far the map's peaks there fall short of certainty."""
    opening: float
    """1 if the passage begins where the song's singing does, as more queries do than anywhere else."""


def features_of(passage: Passage, *, use_vowels: bool) -> Features:
    rows = passage.rows
    return Features(
        path=passage.path_score,
        baseline=float(rows["baseline"].mean()) / 255,
        similarity=_similarity(passage),
        intervals=_interval_fit(passage),
        repeated_notes=_repeated_notes(passage),
        vowels=vowel_agreement(passage) if use_vowels else 0.0,
        odd_tempo=float(np.log(np.clip(passage.tempo, 0.4, 2.5) / _USUAL_TEMPO) ** 2),
        odd_intervals=float(abs(np.log2(passage.widening))),
        uncertainty=float(uncertainties(rows).mean()),
        opening=float(_rows_sung_before(passage) < _OPENING_ROWS),
    )


def _rows_sung_before(passage: Passage) -> int:
    """A record's map has the band's introduction too. Where nobody sings, all of the melody counts."""
    first = int(passage.path[0])
    if first > _LONGEST_INTRODUCTION_ROWS:
        return first
    is_sung = vowels_of(passage.song_rows[: passage.path[-1]]).sum(axis=1) > 0.5
    return int(is_sung[:first].sum()) if is_sung[first:].any() else first


def _similarity(passage: Passage) -> float:
    first_step = max(passage.path[0] // ROWS_PER_STEP - 2 * _SLACK_STEPS, 0)
    stop_step = passage.path[-1] // ROWS_PER_STEP + _SLACK_STEPS + 1
    rows = passage.song_rows[first_step * ROWS_PER_STEP : stop_step * ROWS_PER_STEP]
    return min(float(quick_curve(rows, np.array([0, len(rows)]), passage.query).max()), FULL_SIMILARITY)


def _interval_fit(passage: Passage) -> float:
    sung_midi = passage.query.widened[passage.widening].midi + passage.keys.mean() / BINS_PER_SEMITONE
    errors = within_an_octave(BIN_MIDI[passage.rows["pitch"]] - sung_midi, 12)
    errors -= uniform_filter1d(errors, _LOCAL_KEY_FRAMES)
    return float(np.exp(-0.5 * (errors / _INTERVAL_TOLERANCE_SEMITONES) ** 2).mean())


def _repeated_notes(passage: Passage) -> float:
    """The correlation of the query's gaps with the song's, away from changes of pitch."""
    reach = 2 * _GAP_REACH_FRAMES + 1
    pitch = passage.rows["pitch"].astype(np.int64)
    is_held = maximum_filter1d(np.abs(np.diff(pitch, prepend=pitch[0])), reach) < BINS_PER_SEMITONE
    if not is_held.any():
        return 0.0
    song_gaps = maximum_filter1d(passage.song_rows["gap"][: passage.path.max() + reach], reach)[passage.path]
    sung = maximum_filter1d(passage.query.gaps, reach)[is_held]
    heard = song_gaps[is_held] / 255
    sung, heard = sung - sung.mean(), heard - heard.mean()
    return float(sung @ heard / (np.linalg.norm(sung) * np.linalg.norm(heard) + 1))
