"""Scores a practice take against the harmony, note by note."""

from dataclasses import dataclass

import numpy as np

from ...analysis.notes.flat import find_notes
from ...analysis.pitch import PitchLine
from ...base.errors import HumseekError
from .guide_alignment import folded, following, pitch_at

IN_TUNE_CENTS = 50
# Shorter notes are not scored. Less scores quick runs, and also the tracker's slips.
_SHORTEST_NOTE_SECONDS = 0.14
# A note is judged on its middle, since singers slide in and out.
_MIDDLE = np.linspace(0.2, 0.85, 14)
# Of its middle, for a note to count as sung. Less forgives a short breath, and judges on fewer frames.
_LEAST_SUNG = 0.3


@dataclass(frozen=True)
class ScoredNote:
    """A note of the harmony. `cents` is how sharp it was sung, in whatever octave; None if it was not."""

    start: float
    end: float
    pitch: float
    cents: float | None


@dataclass(frozen=True)
class HarmonyScore:
    """`in_tune` is the share of the notes sung within 50 cents, and `mean_cents` the mean miss of those sung.

    `late_seconds` is the steady delay that was allowed for. `take_line` is the take with it taken out.
    """

    notes: tuple[ScoredNote, ...]
    in_tune: float
    mean_cents: float
    late_seconds: float
    take_line: PitchLine


def score(harmony: PitchLine, take: PitchLine) -> HarmonyScore:
    late_seconds = following(take, [harmony.midi.astype(np.float64)], harmony.seconds).late_seconds
    take = PitchLine(take.midi, take.hop_seconds, take.start_seconds - late_seconds)
    notes = []
    for note in find_notes(harmony):
        if note.end - note.start >= _SHORTEST_NOTE_SECONDS:
            seconds = note.start + _MIDDLE * (note.end - note.start)
            sung, meant = pitch_at(take, seconds), float(np.nanmedian(pitch_at(harmony, seconds)))
            was_sung = np.isfinite(sung).mean() >= _LEAST_SUNG
            cents = 100 * float(np.nanmedian(folded(sung - meant))) if was_sung else None
            notes.append(ScoredNote(note.start, note.end, meant, cents))
    misses = np.abs([note.cents for note in notes if note.cents is not None])
    if not len(misses):
        raise HumseekError(
            "The take has no singing where the harmony has notes; begin it at the passage's start."
        )
    in_tune = float(np.sum(misses <= IN_TUNE_CENTS) / len(notes))
    return HarmonyScore(tuple(notes), in_tune, float(misses.mean()), late_seconds, take)
