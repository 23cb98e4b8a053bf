"""Says where two voices sing, and tells a second singer from an instrument that separation took for one."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import find_objects, label, maximum_filter1d, uniform_filter1d

from ...analysis.voice.separation import Separation
from ..voice.document import Span
from .duet_weights import BIAS, TRAIT_WEIGHTS
from .multipitch import Voices
from .partials import HOP_SECONDS
from .second_voice import both_voices

WINDOW_FRAMES = round(2.0 / HOP_SECONDS)
# Two lines must sound together for this share of a window. Less finds a brief harmony, and more that is none.
LEAST_SHARE = 0.3
# In log odds. A mark that no one asked for must be surer than a passage that the user chose.
_TO_SPLIT, _TO_MARK = 0.0, 1.0
# Spans that are nearer than this are one, with a breath in it.
_BREATH_SECONDS = 1.5
# A larger move from one frame to the next is a change of note, and no flutter.
_LEAP_SEMITONES = 0.5
# A pitch that fills this much of so long a stretch is a pedal note: a singer would move on, or breathe.
_PEDAL_SHARE, _PEDAL_SECONDS = 0.6, 8.0


class Traits(NamedTuple):
    """Means over the frames of a window in which both lines sound. Pairs are of the upper and the lower."""

    share: NDArray
    doubted_sung: NDArray
    trusted_sung: NDArray
    upper_flutter: NDArray
    lower_flutter: NDArray
    upper_change_of_timbre: NDArray
    lower_change_of_timbre: NDArray
    upper_brightness: NDArray
    lower_brightness: NDArray
    depth: NDArray
    """How far the lower line lies under C3, where rhythm guitars and basses play."""
    width: NDArray
    """How far the two are over a sixth apart."""
    level_gap: NDArray


def sings_a_duet(voices: Voices, inside: NDArray[np.bool_]) -> bool:
    return bool(duet_odds(voices, inside).max() > _TO_SPLIT)


def duet_spans(stems: Separation) -> list[Span]:
    _, voices = both_voices(stems)
    near_a_duet = uniform_filter1d(1.0 * (duet_odds(voices) > _TO_MARK), WINDOW_FRAMES // 2) > 1e-6
    runs, _ = label(near_a_duet & _sung_together(voices))  # type: ignore[misc]
    start = stems.mix.start_seconds
    spans = joined(
        (start + run.start * HOP_SECONDS, start + run.stop * HOP_SECONDS) for (run,) in find_objects(runs)
    )
    return [
        (first, last) for first, last in spans if last - first >= LEAST_SHARE * WINDOW_FRAMES * HOP_SECONDS
    ]


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, and with those that all but touch made one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] < _BREATH_SECONDS:
            start, earlier_end = merged.pop()
            end = max(end, earlier_end)
        merged.append((round(start, 2), round(end, 2)))
    return merged


def within(spans: Iterable[Span], start: float, end: float) -> list[Span]:
    """The parts of them that lie in that range."""
    return [(max(first, start), min(last, end)) for first, last in spans if first < end and start < last]


def duet_odds(voices: Voices, inside: NDArray[np.bool_] | None = None) -> NDArray[np.float64]:
    """The log odds of two singers, in the window around each frame."""
    traits = traits_of(voices, inside)
    odds = BIAS + np.column_stack(traits) @ TRAIT_WEIGHTS
    if voices.sung is None:  # Without a backing, there is no instrument to mistake.
        odds = np.full(len(odds), np.inf)
    return np.where(traits.share >= LEAST_SHARE, odds, -np.inf)


def traits_of(voices: Voices, inside: NDArray[np.bool_] | None = None) -> Traits:
    """None compares the two lines' movements: a harmony need not follow its lead."""
    together = _sung_together(voices) & (True if inside is None else inside)
    frames = min(WINDOW_FRAMES, len(together) if inside is None else int(inside.sum()))
    share = uniform_filter1d(1.0 * together, frames, mode="constant")
    upper_first = np.argsort(-voices.lines, axis=0)

    def mean(values: NDArray) -> NDArray:
        return uniform_filter1d(np.where(together, values, 0.0), frames, mode="constant") / (share + 1e-6)

    def means(by_line: NDArray) -> list[NDArray]:
        return [mean(values) for values in np.take_along_axis(by_line, upper_first, axis=0)]

    sung = np.zeros(voices.lines.shape) if voices.sung is None else np.sort(voices.sung, axis=0)
    timbres = voices.bands / voices.bands.sum(axis=2, keepdims=True)
    traits = (
        share,
        *map(mean, sung),
        *means(_flutter(voices.lines)),
        *means(_change_of_timbre(timbres)),
        *means(np.sqrt(timbres) @ np.linspace(0, 1, timbres.shape[2])),
        mean(np.maximum(48 - voices.lines.min(axis=0), 0) / 12),
        mean(np.maximum(np.ptp(voices.lines, axis=0) - 9, 0) / 12),
        mean(np.ptp(voices.levels_db, axis=0) / 10),
    )
    return Traits._make(traits)


def _sung_together(voices: Voices) -> NDArray[np.bool_]:
    """Less the pedal notes of a band. A chugging guitar flutters like a voice, so no trait gives it away."""
    if voices.sung is None:
        return voices.together
    pitches = np.arange(24, 96, 0.25)[:, None, None]
    is_at = np.abs(voices.lines - pitches) <= 0.5
    frames = round(_PEDAL_SECONDS / HOP_SECONDS)
    shares = uniform_filter1d(1.0 * is_at.any(axis=1), frames, mode="constant")
    is_pedal = maximum_filter1d(shares, frames) > _PEDAL_SHARE
    on_a_pedal = (is_at & is_pedal[:, None]).any(axis=(0, 1))
    return voices.together & ~on_a_pedal


def _flutter(lines: NDArray[np.float64]) -> NDArray[np.float64]:
    """No singer holds a pitch as still as a fret or a key does."""
    moves = np.abs(np.diff(lines, axis=1, prepend=np.nan))
    return np.sqrt(np.where(moves < _LEAP_SEMITONES, moves, 0))


def _change_of_timbre(timbres: NDArray[np.float64]) -> NDArray[np.float64]:
    """From 0.1 s before, as when the vowel changes."""
    earlier = np.roll(timbres, round(0.1 / HOP_SECONDS), axis=1)
    return np.linalg.norm(np.sqrt(timbres) - np.sqrt(earlier), axis=2)
