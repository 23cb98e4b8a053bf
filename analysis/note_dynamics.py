"""Notes with their transitions: cutting the line and fitting each note alternate until the cuts settle."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter

from .notes import SHORTEST_NOTE_SECONDS, Note, cuts_from, flat_cuts, sung_runs
from .pitch import PitchLine
from .second_order import Step, bases, fit_step

# Onsets are sought on a grid this coarse, which makes the search four times quicker on a 5 ms line.
_ONSET_GRID_SECONDS = 0.01
# In semitones² × seconds. Lower fits the line more closely, with more notes than a musician would write.
# The first round is sparing, because vibrato shows clearly only once the onsets are in place.
_COST_OF_A_NOTE_BY_ROUND = (0.08, 0.008, 0.008, 0.008)
# A cut must also explain this many seconds of the residual around it, so a wide vibrato stays one note.
_RESIDUAL_SECONDS = 0.12
_RESIDUAL_WINDOW_SECONDS = 0.4
# A note may swallow up to this many cuts of the round before, such as those in a ringing overshoot.
_MOST_CUTS_SWALLOWED = 4
_SAME_NOTE_SEMITONES = 0.5
_VIBRATO_RATES_HZ = np.arange(4, 8.1, 0.25)
_SHORTEST_VIBRATO_SECONDS = 0.4
# Longer is less easily fooled by a transition, but loses a vibrato whose rate wanders.
_VIBRATO_STEADY_SECONDS = 0.15
# A swing is a vibrato if it leaves under this share of the residual's power.
_VIBRATO_LEAVES = 0.5


@dataclass(frozen=True)
class DynamicNote(Note):
    """A note that leaves `origin` at `start` and moves to `pitch` as a second-order system.

    `damping` is ζ: under 1 it overshoots. `natural_hz` is Ω / 2π: higher is quicker.
    """

    damping: float
    natural_hz: float
    origin: float

    def at(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        return Step(self.origin, self.pitch, self.damping, self.natural_hz).at(seconds - self.start)

    def to_json(self) -> dict[str, float]:
        fields = ("start", "end", "pitch", "damping", "natural_hz")
        return {name: round(getattr(self, name), 3) for name in fields}


def fit_notes(line: PitchLine) -> list[DynamicNote]:
    """The notes in order. A line with a frame every 5 ms shows their dynamics best."""
    notes = []
    for run in sung_runs(line):
        for first, stop, step in _fit_run(line.midi[run].astype(np.float64), line.hop_seconds):
            start, end = (line.start_seconds + (run.start + at) * line.hop_seconds for at in (first, stop))
            notes.append(DynamicNote(start, end, step.pitch, step.damping, step.natural_hz, step.origin))
    return notes


def modelled_midi(notes: Sequence[DynamicNote], seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The line that the notes alone would draw at those rising times; NaN between them."""
    midi = np.full(len(seconds), np.nan)
    for note in notes:
        held = slice(*np.searchsorted(seconds, [note.start - 1e-6, note.end - 1e-6]))
        midi[held] = note.at(seconds[held])
    return midi


def _fit_run(midi: NDArray[np.float64], hop_seconds: float) -> list[tuple[int, int, Step]]:
    def fitted(line: NDArray[np.float64]) -> list[tuple[int, int, Step]]:
        return [(first, stop, fit_step(line[first:stop], hop_seconds)) for first, stop in pairwise(cuts)]

    cuts = flat_cuts(midi, hop_seconds)
    notes = fitted(midi)
    for cost in _COST_OF_A_NOTE_BY_ROUND:
        residuals = [midi[a:b] - step.at(np.arange(b - a) * hop_seconds) for a, b, step in notes]
        vibrato = np.concatenate([_vibrato(residual, hop_seconds) for residual in residuals])
        before, cuts = (
            cuts,
            _cut_again(midi - vibrato, np.concatenate(residuals) - vibrato, cuts, cost, hop_seconds),
        )
        notes = fitted(midi - vibrato)
        if repeats := _repeats(notes):
            cuts = [cut for cut in cuts if cut not in repeats]
            notes = fitted(midi - vibrato)
        if cuts == before and cost == _COST_OF_A_NOTE_BY_ROUND[-1]:
            break
    return notes


def _repeats(notes: Sequence[tuple[int, int, Step]]) -> set[int]:
    """The cuts at which one note only drifts. After a deep dip, the same pitch is a new note."""
    return {
        cut
        for (_, cut, before), (_, _, after) in pairwise(notes)
        if max(abs(after.pitch - before.pitch), abs(after.pitch - after.origin) / 2) < _SAME_NOTE_SEMITONES
    }


def _vibrato(residual: NDArray[np.float64], hop_seconds: float) -> NDArray[np.float64]:
    """The steady swing in one note's residual, if any. Left in, it would pass for ringing or for notes."""
    seconds = np.arange(len(residual)) * hop_seconds
    if seconds[-1] < _SHORTEST_VIBRATO_SECONDS:
        return np.zeros(len(residual))
    # Both ends may still hold part of a transition.
    weights = np.clip(np.minimum(seconds - 0.05, seconds[-1] - seconds - 0.03) / 0.1, 1e-3, 1)
    centred = (residual - np.average(residual, weights=weights)) * weights
    rotors = np.exp(2j * np.pi * _VIBRATO_RATES_HZ[:, None] * seconds)
    rotor = rotors[np.abs(rotors @ centred).argmax()]
    width = _VIBRATO_STEADY_SECONDS / hop_seconds
    swing, support = (
        gaussian_filter1d(part, width, mode="constant") for part in (2 * centred / rotor, weights)
    )
    vibrato = (swing / support * rotor).real
    left = centred - vibrato * weights
    return vibrato * (left @ left < _VIBRATO_LEAVES * (centred @ centred))


def _cut_again(
    midi: NDArray[np.float64], residual: NDArray[np.float64], cuts: list[int], cost: float, hop_seconds: float
) -> list[int]:
    """Viterbi again, now with states that emit step responses, so each cut moves to a transition's onset."""
    stride = max(round(_ONSET_GRID_SECONDS / hop_seconds), 1)
    grid_seconds, coarse = stride * hop_seconds, midi[: len(midi) // stride * stride : stride]
    window = round(_RESIDUAL_WINDOW_SECONDS / grid_seconds) | 1
    variance = median_filter(residual[::stride] ** 2, window, mode="reflect")
    costs = (cost + _RESIDUAL_SECONDS * variance) / grid_seconds
    frames, earlier = np.arange(len(coarse)), np.array(cuts) // stride
    ahead = np.searchsorted(earlier, frames, side="right") + _MOST_CUTS_SWALLOWED
    furthest = earlier[np.minimum(ahead, len(earlier) - 1)]
    table = bases(int((furthest - frames).max()), grid_seconds)
    shortest = min(round(SHORTEST_NOTE_SECONDS / grid_seconds), len(coarse))
    starts = _onsets(
        coarse - coarse.mean(), costs, furthest, shortest, table.shape, table.mean, table.precision
    )
    return [cut * stride for cut in cuts_from(starts)[:-1]] + [len(midi)]


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})
def _onsets(
    midi: NDArray[np.float64],
    costs: NDArray[np.float64],
    furthest: NDArray[np.int64],
    shortest: int,
    shape: NDArray[np.float64],
    mean: NDArray[np.float64],
    precision: NDArray[np.float64],
) -> NDArray[np.int64]:
    best = np.full(len(midi) + 1, 1e30)
    best[0] = 0.0
    starts = np.zeros(len(midi) + 1, dtype=np.int64)
    products, explained = np.empty(shape.shape[1]), np.empty(shape.shape[1])
    for first in range(len(midi)):
        total, squares = 0.0, 0.0
        products[:] = 0
        for age in range(furthest[first] - first):
            stop = first + age + 1
            pitch = midi[stop - 1]
            total += pitch
            squares += pitch**2
            for basis in range(len(products)):
                products[basis] += pitch * shape[age, basis]
            if age + 1 < shortest:
                continue
            most = 0.0
            for basis in range(len(products)):
                explained[basis] = (products[basis] - total * mean[age, basis]) ** 2 * precision[age, basis]
            for basis in range(len(products)):
                most = max(most, explained[basis])
            cost = best[first] + costs[first] + squares - total**2 / (age + 1) - most
            if cost < best[stop]:
                best[stop], starts[stop] = cost, first
    return starts
