"""Puts sung notes on a grid of beats, and cuts them into lengths that can be written down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.song.bars import Bars
from .underlay import SungNote

# How far from its written time a singer usually begins a note.
_TIMING_SPREAD_SECONDS = 0.05
# What it costs, in squared spreads, to begin a note at each step of a beat of four steps, or of six.
_STEP_COSTS = {4: np.array([0, 3.5, 0.5, 3.5]), 6: np.array([0, 5, 0.8, 4, 0.5, 5])}
# Most songs halve their beats, so thirds must fit this much better for each note.
_LEAD_OF_THIRDS = 0.2
_STEPS_TRIED = np.arange(-4, 5)
_OUT_OF_ORDER_COST = 1000
# A shorter rest, in beats, is only a breath or a consonant, and the note before it is written on.
_SHORTEST_REST_BEATS = 0.7


class Value(NamedTuple):
    """A length that one note can show."""

    name: str
    is_dotted: bool = False


# A step is a sixteenth note.
VALUES = {
    24: Value("whole", True),
    16: Value("whole"),
    12: Value("half", True),
    8: Value("half"),
    6: Value("quarter", True),
    4: Value("quarter"),
    3: Value("eighth", True),
    2: Value("eighth"),
    1: Value("16th"),
}


@dataclass(frozen=True)
class Rhythm:
    """Each note's first step and stop step. With six steps to the beat, the beat is a dotted quarter."""

    steps_per_beat: int
    spans: list[tuple[int, int]]

    def values(self, first: int, stop: int, *, is_rest: bool) -> Iterator[int]:
        """The lengths to tie for those steps of one bar, so that its beats stay plain to see."""
        while first < stop:
            steps = next(
                one for one in VALUES if first + one <= stop and self._may_stand(first, one, is_rest)
            )
            yield steps
            first += steps

    def _may_stand(self, first: int, steps: int, is_rest: bool) -> bool:
        beat = self.steps_per_beat
        if first % beat + steps <= beat:
            return not (is_rest and first % 2 and steps > 1)
        crosses_the_middle = 0 < first < 2 * beat < first + steps
        if steps % beat == 0 and first % beat == 0:
            return not (is_rest and crosses_the_middle)
        # A dotted quarter or a syncopated one, within half a bar.
        return (
            beat == 4
            and not (is_rest or crosses_the_middle or first % 2 or steps > 6)
            and first + steps <= 16
        )


def quantised(notes: Sequence[SungNote], bars: Bars) -> Rhythm:
    """There must be a note. No two begin on one step, and none ends after the last bar."""
    seconds = np.array([note.start for note in notes])
    fits = {steps: _likeliest_steps(seconds, bars, costs) for steps, costs in _STEP_COSTS.items()}
    per_beat = 6 if fits[6][0] + _LEAD_OF_THIRDS * len(notes) < fits[4][0] else 4
    spans = []
    for note, (first, following) in zip(
        notes, pairwise([*fits[per_beat][1], per_beat * bars.firsts[-1]]), strict=True
    ):
        stop = max(2 * round(float(bars.position(note.end)) * per_beat / 2), first + 2 - first % 2)
        spans.append((first, following if following - stop < _SHORTEST_REST_BEATS * per_beat else stop))
    return Rhythm(per_beat, spans)


def _likeliest_steps(
    seconds: NDArray[np.float64], bars: Bars, step_costs: NDArray[np.float64]
) -> tuple[float, list[int]]:
    """A Viterbi search for steps that are near the onsets, simple and in order.

    It also gives their cost, less what onsets at random times would have, since a finer grid fits anything.
    """
    per_beat = len(step_costs)
    nearest = np.rint(bars.position(seconds) * per_beat).astype(int)
    choices = np.maximum(nearest[:, None] + _STEPS_TRIED, 0)
    misses = np.interp(choices / per_beat, np.arange(len(bars.beats)), bars.beats) - seconds[:, None]
    own_costs = (misses / _TIMING_SPREAD_SECONDS) ** 2 + step_costs[choices % per_beat]
    costs, previous = own_costs[0], []
    for (before, steps), own in zip(pairwise(choices), own_costs[1:], strict=True):
        paths = costs + _OUT_OF_ORDER_COST * (steps[:, None] <= before)
        previous.append(paths.argmin(axis=1))
        costs = paths.min(axis=1) + own
    path = [int(costs.argmin())]
    for best in reversed(previous):
        path.append(int(best[path[-1]]))
    counts = np.arange(len(path))
    step_seconds = np.median(np.diff(bars.beats)) / per_beat
    anywhere = np.linspace(0, per_beat, 48)[:, None] - np.arange(per_beat + 1)
    by_chance = (anywhere * step_seconds / _TIMING_SPREAD_SECONDS) ** 2 + np.append(step_costs, step_costs[0])
    cost = float(costs.min() - len(path) * by_chance.min(axis=1).mean())
    return cost, (np.maximum.accumulate(choices[counts, path[::-1]] - counts) + counts).tolist()
