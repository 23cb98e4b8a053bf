"""Cuts singing into the notes that a listener would write: each from the onset heard, at the pitch heard."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..pitch import PitchLine
from ..runs import true_runs
from .flat import SHORTEST_NOTE_SECONDS, Note
from .onsets import Singing
from .second_order import best_departure, fit_step

# A shorter gap in the line ends a note only if an onset follows it.
SHORTEST_REST_SECONDS = 0.06

# The probabilities were chosen by `benchmarks.analysis.notes --split train`.
# Lower finds softer repeats, and splits more.
_ONSET_PROBABILITY = 0.3
# Where a word begins, this faint an onset will do.
_WORD_ONSET_PROBABILITY = 0.03
# How long after a word's time its note may begin. Whisper is early, and a note begins with its vowel.
_WORD_LAG_SECONDS = (-0.08, 0.3)
# Singing before a phrase's first onset is a note if it is held this long, and otherwise a way in.
_LEAST_HELD_SECONDS = 0.08
# A gap this near to an onset is that note's consonant.
_CONSONANT_SECONDS = 0.12
# In semitones a second. Pitch that moves quicker is on its way, and says little of the note.
_SETTLED_SPEED = 6.0
# Smooths the pitch for that. Longer sees through more of a vibrato, and blurs a short note.
_SETTLING_SECONDS = 0.04
# Pitch this near to the median is averaged, so that a vibrato counts by its centre.
_AVERAGED_SEMITONES = 1.2
_ON_THE_LINE_SEMITONES = 0.25
# An overshoot is fitted from this long before its onset until the note has had this long to settle.
_LEAD_SECONDS, _SETTLED_SECONDS = 0.1, 0.15
_LONGEST_SWING_SECONDS = 0.35
_LEAST_STEP_SEMITONES, _LEAST_OVERSHOOT_SEMITONES = 1.5, 0.5
# The line's RMS distance from the step, over the step's size. Higher takes grace notes for overshoots.
_MOST_MISS_SHARE = 0.07


def phrases(line: PitchLine) -> list[slice]:
    """The stretches of singing between rests."""
    found: list[slice] = []
    for run in true_runs(line.sung):
        if found and (run.start - found[-1].stop) * line.hop_seconds < SHORTEST_REST_SECONDS - 1e-9:
            run = slice(found.pop().start, run.stop)
        found.append(run)
    return found


def cut_notes(singing: Singing, word_starts: Sequence[float] = ()) -> list[slice]:
    """The frames of each note, in order. Each phrase is cut by itself."""
    line = singing.line
    words = (np.asarray(word_starts, dtype=np.float64) - line.start_seconds) / line.hop_seconds
    notes = []
    for phrase in phrases(line):
        sung = np.isfinite(line.midi[phrase])
        onsets = _onsets(singing.onset[phrase] * sung, words - phrase.start, line.hop_seconds)
        spans = _spans(onsets, sung, singing.held[phrase], line.hop_seconds)
        notes += _without_overshoots(
            singing, [slice(phrase.start + first, phrase.start + stop) for first, stop in spans]
        )
    return notes


def flat_notes(singing: Singing) -> list[Note]:
    start, hop_seconds = singing.line.start_seconds, singing.line.hop_seconds
    return [
        Note(
            start + frames.start * hop_seconds,
            start + frames.stop * hop_seconds,
            heard_pitch(singing, frames),
        )
        for frames in cut_notes(singing)
    ]


def heard_pitch(singing: Singing, frames: slice) -> float:
    """Where the line dwells while the note is held and loud. Some of the frames must be sung."""
    midi, hop_seconds = singing.line.midi[frames].astype(np.float64), singing.line.hop_seconds
    sung = np.flatnonzero(np.isfinite(midi))
    bridged = np.interp(np.arange(len(midi)), sung, midi[sung])
    speed = gaussian_filter1d(bridged, _SETTLING_SECONDS / hop_seconds, order=1, mode="nearest") / hop_seconds
    weights = singing.held[frames] * singing.amplitude[frames] / (1 + (speed / _SETTLED_SPEED) ** 2)
    midi, weights = midi[sung], weights[sung] + 1e-20

    median = np.quantile(midi, 0.5, weights=weights, method="inverted_cdf")
    mean = np.average(midi, weights=weights * (np.abs(midi - median) < _AVERAGED_SEMITONES))
    return float(mean if np.abs(midi - mean).min() < _ON_THE_LINE_SEMITONES else median)


def _without_overshoots(singing: Singing, notes: list[slice]) -> list[slice]:
    """Joins a short note to the next if it is only the swing past that one. It may swing back as a third."""
    at = 1
    while at < len(notes) - 1:
        for last in (at + 2, at + 1):
            if last < len(notes) and _is_one_step(singing, notes[at - 1], notes[at : last + 1]):
                notes[at : last + 1] = [slice(notes[at].start, notes[last].stop)]
                break
        at += 1
    return notes


def _is_one_step(singing: Singing, before: slice, notes: Sequence[slice]) -> bool:
    """Whether one second-order step, from the note before to the last, passes through them all."""
    hop_seconds, swing = singing.line.hop_seconds, slice(notes[0].start, notes[-1].start)
    lead = min(round(_LEAD_SECONDS / hop_seconds), before.stop - before.start)
    stop = min(swing.stop + round(_SETTLED_SECONDS / hop_seconds), notes[-1].stop)
    midi = singing.line.midi[swing.start - lead : stop].astype(np.float64)
    if (swing.stop - swing.start) * hop_seconds > _LONGEST_SWING_SECONDS or not np.isfinite(midi).all():
        return False
    origin, pitch = heard_pitch(singing, before), heard_pitch(singing, notes[-1])
    size, overshoot = abs(pitch - origin), np.max((midi - pitch) * np.sign(pitch - origin))
    if size < _LEAST_STEP_SEMITONES or overshoot < _LEAST_OVERSHOOT_SEMITONES:
        return False
    departure = best_departure(midi, pitch, hop_seconds, latest=lead, usual=lead / 2)
    step = fit_step(midi[departure:], pitch, hop_seconds)
    misses = midi - step.at((np.arange(len(midi)) - departure) * hop_seconds)
    return bool(np.sqrt(np.mean(misses**2)) < _MOST_MISS_SHARE * size)


def _onsets(probability: NDArray[np.float32], words: NDArray[np.float64], hop_seconds: float) -> list[int]:
    """The clear peaks of `probability`, and the best peak near each word that has no clear one."""
    apart = round(SHORTEST_NOTE_SECONDS / hop_seconds)
    earliest, latest = np.divide(_WORD_LAG_SECONDS, hop_seconds)
    peaks = find_peaks(np.pad(probability, 1), height=_WORD_ONSET_PROBABILITY, distance=apart)[0] - 1
    kept = probability[peaks] >= _ONSET_PROBABILITY
    for word in words[(words + latest > 0) & (words + earliest < len(probability))]:
        near = np.flatnonzero((peaks >= word + earliest) & (peaks <= word + latest))
        if len(near):
            kept[near[probability[peaks[near]].argmax()]] = True
    return peaks[kept].tolist()


def _spans(
    onsets: list[int], sung: NDArray[np.bool_], held: NDArray[np.float32], hop_seconds: float
) -> list[tuple[int, int]]:
    shortest = round(SHORTEST_NOTE_SECONDS / hop_seconds) * 3 // 4
    onsets = [onset for onset in onsets if onset + shortest <= len(sung)]
    way_in = slice(onsets[0] if onsets else len(sung))
    if (held * sung)[way_in].sum() * hop_seconds >= _LEAST_HELD_SECONDS:
        onsets = [0, *onsets]
    spans = []
    for first, stop in pairwise([*onsets, len(sung)]):
        gaps = true_runs(~sung[first:stop])
        if gaps and stop < len(sung) and (stop - first - gaps[-1].stop) * hop_seconds < _CONSONANT_SECONDS:
            stop = first + gaps[-1].start if gaps[-1].start >= shortest else stop
        spans.append((first, stop))
    return spans
