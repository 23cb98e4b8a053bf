"""The facts of a MIDI song, from its notes and its tempo marks."""

import numpy as np
from numpy.typing import NDArray

from ...audio.midi import Score
from ..notes.flat import Note
from ..pitch import HOP_SECONDS, PitchLine, frame_range
from . import beats, key
from .facts import LONGEST_SONG_SECONDS, Facts, clear_key
from .repetition import Series, find_sections
from .sung_range import sung_range

_DEFAULT_BEAT_SECONDS = 0.5
_SHORTEST_BEAT_SECONDS = 0.1
# How closely the notes must gather on halves, thirds or quarters of the marked beat, from 0 to 1. Those of a
# file that was played in freely do not, and its marks mean nothing.
_LEAST_AGREEMENT = 0.4


def written_facts(score: Score) -> Facts:
    seconds, notes = score.seconds, score.melody + score.backing
    tune = [Note(note.start, note.end, note.midi) for note in score.melody]
    share = round(sum(note.end - note.start for note in tune) / seconds, 3)
    low, high = sung_range(tune) or (None, None)
    if seconds > LONGEST_SONG_SECONDS:
        return Facts(share, low, high)

    frames = frame_range(0, 0, seconds).stop + 1
    line, chroma = (
        PitchLine(np.full(frames, np.nan, dtype=np.float32)),
        np.zeros((frames, 12), dtype=np.float32),
    )
    for note in score.melody:
        line.midi[frame_range(0, note.start, note.end)] = note.midi
    for note in notes:
        chroma[round(note.start / HOP_SECONDS) : round(note.end / HOP_SECONDS), note.midi % 12] += 1
    times, bpm = _beats(score)
    sections = find_sections(times, Series(line.seconds, chroma), line, None, seconds)
    found = clear_key(tune, key.pitch_histogram(np.arange(12.0), chroma.sum(axis=0, dtype=np.float64)))
    return Facts(share, low, high, found, bpm, times.tolist(), sections)


def _beats(score: Score) -> tuple[NDArray[np.float64], float | None]:
    """Their times, and the tempo."""
    seconds = score.seconds
    marks = [(at, max(length, _SHORTEST_BEAT_SECONDS)) for at, length in score.tempo_marks if at < seconds]
    times, lengths = np.array([(0, _DEFAULT_BEAT_SECONDS), *marks, (seconds, 1)]).T
    counts = np.concatenate([[0], np.cumsum(np.diff(times) / lengths[:-1])])
    starts = np.array([note.start for note in score.melody + score.backing])
    phases = np.outer((2, 3, 4), 2 * np.pi * np.interp(starts, times, counts))
    if counts[-1] > 2 and np.cos(phases).mean(axis=1).max() > _LEAST_AGREEMENT:
        marked = np.interp(np.arange(counts[-1]), counts, times)
        return marked, float(60 / np.median(np.diff(marked)))
    onsets = np.bincount(np.rint(starts / beats.HOP_SECONDS).astype(np.intp)).astype(np.float64)
    tracked = beats.track_beats(onsets)
    return tracked, beats.steady_bpm(onsets, tracked)
