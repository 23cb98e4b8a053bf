"""Cuts a pitch line into flat notes with a hidden Markov model (Ohishi and others, section 5).

This is for a line that comes without its sound, such as a stored one. `cutting` hears notes better.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...base.kernels import kernel
from ..pitch import PitchLine
from ..runs import true_runs

SHORTEST_NOTE_SECONDS = 0.08

# The paper has a state per semitone, which splits a note that is sung between two of them.
_STATES_PER_SEMITONE = 4
# In semitones² × seconds. Lower finds quicker neighbouring notes, but cuts up a wide vibrato.
_COST_OF_A_NOTE = 0.055
# Semitones. A frame further off than this counts no more, so a glide or a slip makes no note of its own.
_FURTHEST_MISS = 1.5


@dataclass(frozen=True)
class Note:
    """Seconds from the start of the song, and a fractional MIDI number."""

    start: float
    end: float
    pitch: float


def find_notes(line: PitchLine) -> list[Note]:
    """The notes in order. Those sung in one breath meet end to start; a repeated pitch needs a gap."""
    notes = []
    for run in sung_runs(line):
        midi = line.midi[run].astype(np.float64)
        for first, stop in pairwise(_flat_cuts(midi, line.hop_seconds)):
            start, end = (line.start_seconds + (run.start + at) * line.hop_seconds for at in (first, stop))
            notes.append(Note(start, end, float(np.median(midi[first:stop]))))
    return notes


def sung_runs(line: PitchLine) -> list[slice]:
    """The unbroken stretches of singing that are long enough to hold a note."""
    shortest = _shortest_frames(line.hop_seconds)
    return [run for run in true_runs(line.sung) if run.stop - run.start >= shortest]


def _flat_cuts(midi: NDArray[np.float64], hop_seconds: float) -> list[int]:
    """The frames at which the notes of one sung run begin, and then its length."""
    states = np.arange(np.floor(midi.min()), np.ceil(midi.max()) + 0.01, 1 / _STATES_PER_SEMITONE)
    shortest = min(_shortest_frames(hop_seconds), len(midi))
    return _cuts_from(_note_starts(midi, states, _COST_OF_A_NOTE / hop_seconds, shortest))


def _cuts_from(starts: NDArray[np.int64]) -> list[int]:
    """Traces a Viterbi search back. `starts[n]` begins the last note of the best path over n frames."""
    cuts = [len(starts) - 1]
    while cuts[-1]:
        cuts.append(int(starts[cuts[-1]]))
    return cuts[::-1]


def _shortest_frames(hop_seconds: float) -> int:
    return max(round(SHORTEST_NOTE_SECONDS / hop_seconds), 1)


@kernel()
def _note_starts(
    midi: NDArray[np.float64], states: NDArray[np.float64], cost_of_a_note: float, shortest: int
) -> NDArray[np.int64]:
    """Viterbi over an ergodic model in which a state, once entered, lasts `shortest` frames or more."""
    best = np.full(len(midi) + 1, np.inf)
    best[0] = 0.0
    starts = np.zeros(len(midi) + 1, dtype=np.int64)
    total = np.full(len(states), np.inf)
    entered = np.zeros(len(states), dtype=np.int64)
    recent = np.zeros(len(states))
    for frame in range(len(midi)):
        first = frame + 1 - shortest
        for state, pitch in enumerate(states):
            miss = min(abs(midi[frame] - pitch), _FURTHEST_MISS) ** 2
            total[state] += miss
            recent[state] += miss
            if first < 0:
                continue
            if best[first] + cost_of_a_note + recent[state] < total[state]:
                total[state], entered[state] = best[first] + cost_of_a_note + recent[state], first
            recent[state] -= min(abs(midi[first] - pitch), _FURTHEST_MISS) ** 2
        leader = np.argmin(total)
        best[frame + 1], starts[frame + 1] = total[leader], entered[leader]
    return starts
