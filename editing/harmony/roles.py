"""Decides, frame by frame, which of two lines is the lead.

A hidden Markov model has two states: the first line is the lead, or the second is. Each voice would rather
move smoothly, stay in its register and keep its timbre; one is the louder throughout; and the guide and the
hints point to the lead.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ...analysis.pitch import PitchHint
from ...audio.units import hz_to_midi
from ...base.kernels import kernel
from .guide_alignment import closeness, folded
from .multipitch import Voices
from .partials import Line

Pair = NDArray[np.float64]
"""(2, frames): a value for each line."""

# The weight of each kind of evidence in one frame.
_GUIDE = 0.5
_GUIDE_RESTS = 0.15
_GUIDE_MISSES = 0.3
_LOUDNESS = 0.3
_REGISTER = 0.2
_TIMBRE = 0.5
_HINT = 20.0
# For a voice's jump, up to `_WIDEST_STEP` semitones, and for its starting or stopping. Higher keeps a voice
# on its line through doubtful frames, and is slower to see that two lines have been swapped.
_COST_PER_SEMITONE = 3.5
_WIDEST_STEP = 6.0
_COST_OF_AN_ENTRY = 4.0
# How long a voice's register is remembered. Longer is steadier, and lags when the voices cross.
_REGISTER_FRAMES = 150
# For `_timbre_evidence`. Longer blocks and a stronger ridge confirm fewer mistakes, and learn less.
_BLOCK_FRAMES = 50
_RIDGE = 0.1
# A singer's timing wanders by this many frames around a steady delay.
_SLACK_FRAMES = 8


def first_is_lead(voices: Voices, guide: Line | None, hinted: Pair) -> NDArray[np.bool_]:
    """`guide` is already corrected for delay and tuning; `hinted` comes from `hint_evidence`."""
    lines, levels_db = voices.lines, voices.levels_db
    timbres = np.log(voices.bands / voices.bands.sum(axis=2, keepdims=True) + 1e-4)
    traits = np.dstack([timbres, lines, levels_db])
    costs = _switching_costs(lines)
    told = hinted + (0 if guide is None else _guide_evidence(lines, guide))
    louder = _loudness_evidence(lines, levels_db)
    # The guide may be the quieter part, to practise the louder one.
    choices = [told + louder] if guide is None else [told + louder, told - louder]
    evidence = max(choices, key=lambda choice: _best_path(choice[0] - choice[1], costs)[1])
    path, _ = _best_path(evidence[0] - evidence[1], costs)
    for _ in range(2):
        refined = evidence + _register_evidence(lines, path) + _timbre_evidence(traits, path)
        path, _ = _best_path(refined[0] - refined[1], costs)
    return path


def hint_evidence(lines: Pair, hints: Sequence[PitchHint], seconds: NDArray[np.float64]) -> Pair:
    """A hint picks the voice within its range or, failing that, one in another octave of it."""
    evidence = np.zeros_like(lines)
    for hint in hints:
        during = (seconds >= hint.start) & (seconds < hint.end)
        low, high = hz_to_midi([hint.low_hz, hint.high_hz])
        offset = lines[:, during] - (low + high) / 2
        reach = (high - low) / 2 + 0.5
        fit = (np.abs(offset) <= reach) + 1.0 * (np.abs(folded(offset)) <= reach) - 0.5
        evidence[:, during] = _HINT * fit * np.isfinite(offset)
    return evidence


def _guide_evidence(lines: Pair, guide: Line) -> Pair:
    padded = np.pad(guide, _SLACK_FRAMES, constant_values=np.nan)
    near = [padded[shift : shift + len(guide)] for shift in range(0, 2 * _SLACK_FRAMES + 1, 2)]
    fit = (np.max([closeness(lines, pitch) for pitch in near], axis=0) + closeness(lines, guide)) / 2
    guided = maximum_filter1d(np.isfinite(guide), 2 * _SLACK_FRAMES + 1)
    return np.isfinite(lines) * np.where(guided, _GUIDE * (fit - _GUIDE_MISSES), -_GUIDE_RESTS)


def _loudness_evidence(lines: Pair, levels_db: Pair) -> Pair:
    both = np.isfinite(lines).all(axis=0)
    usual_db = np.median(levels_db[:, both].mean(axis=0)) if both.any() else -np.inf
    between_db = np.where(both, levels_db.mean(axis=0), usual_db)
    return _LOUDNESS * np.isfinite(lines) * np.tanh((levels_db - between_db) / 6)


def _register_evidence(lines: Pair, path: NDArray[np.bool_]) -> Pair:
    """How much nearer each line is to where the lead has lately been than to where the harmony has."""
    voices = np.where(path, lines, lines[::-1])
    total, weight = (
        gaussian_filter1d(values, _REGISTER_FRAMES, axis=1) + 0.05 * values.mean(axis=1, keepdims=True)
        for values in (np.nan_to_num(voices), 1.0 * np.isfinite(voices))
    )
    lead, harmony = total / (weight + 1e-9)
    return _REGISTER * np.nan_to_num(np.tanh((np.abs(lines - harmony) - np.abs(lines - lead)) / 6))


def _timbre_evidence(traits: NDArray[np.float64], path: NDArray[np.bool_]) -> Pair:
    """How much more each line sounds like the lead than like the harmony, by ridge regression.

    Each block is judged by what the other blocks teach, or a mistake would only confirm itself.
    """
    sung = np.asarray(np.isfinite(traits).all(axis=2))
    scaled = np.nan_to_num((traits - traits[sung].mean(axis=0)) / (traits[sung].std(axis=0) + 1e-9))
    rows = np.dstack([scaled, np.ones(sung.shape)]) * sung[..., None]
    labels = np.where([path, ~path], 1.0, -1.0)

    def moments(frames: slice) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        flat = rows[:, frames].reshape(-1, rows.shape[2])
        return flat.T @ flat, flat.T @ labels[:, frames].ravel()

    squares, products = moments(slice(None))
    squares += _RIDGE * sung.sum() * np.eye(len(squares))
    evidence = np.empty(sung.shape)
    for first in range(0, len(path), _BLOCK_FRAMES):
        block = slice(first, first + _BLOCK_FRAMES)
        own_squares, own_products = moments(slice(max(first - _SLACK_FRAMES, 0), block.stop + _SLACK_FRAMES))
        evidence[:, block] = rows[:, block] @ np.linalg.solve(squares - own_squares, products - own_products)
    return _TIMBRE * evidence


def _switching_costs(lines: Pair) -> NDArray[np.float64]:
    """What it costs more for the voices to change lines after each frame than to keep them."""

    def cost(before: Pair, after: Pair) -> NDArray[np.float64]:
        steps = _COST_PER_SEMITONE * np.minimum(np.abs(after - before), _WIDEST_STEP)
        starts_or_stops = np.isnan(before) != np.isnan(after)
        return np.where(starts_or_stops, _COST_OF_AN_ENTRY, np.nan_to_num(steps)).sum(axis=0)

    return cost(lines[:, :-1], lines[::-1, 1:]) - cost(lines[:, :-1], lines[:, 1:])


@kernel()
def _best_path(
    for_first: NDArray[np.float64], switching: NDArray[np.float64]
) -> tuple[NDArray[np.bool_], float]:
    """Viterbi: where the first line is the lead, and the path's score."""
    switched = np.zeros((len(for_first), 2), dtype=np.bool_)
    second, first = -for_first[0] / 2, for_first[0] / 2
    for frame in range(1, len(for_first)):
        from_first, from_second = first - switching[frame - 1], second - switching[frame - 1]
        switched[frame, 0], switched[frame, 1] = from_first > second, from_second > first
        second = max(second, from_first) - for_first[frame] / 2
        first = max(first, from_second) + for_first[frame] / 2
    path = np.empty(len(for_first), dtype=np.bool_)
    path[-1] = first >= second
    for frame in range(len(path) - 1, 0, -1):
        path[frame - 1] = path[frame] != switched[frame, int(path[frame])]
    return path, max(first, second)
