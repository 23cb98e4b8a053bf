"""Finds a verse that is sung in another language than the rest of its song."""

from collections.abc import Collection, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .whisper import FRAMES_PER_SECOND, Encoded, Whisper
from .windows import BREATH_FRAMES, Window

# Whisper is asked about parts of a window that overlap by half. Shorter parts are more often mistaken.
_PART_FRAMES = 5 * FRAMES_PER_SECOND
_HOP_FRAMES = _PART_FRAMES // 2
# For a part to seem foreign, and for the whole verse once it is heard alone. Lower finds shorter verses, and
# takes unclear singing for English.
_LEAST_PART_PROBABILITY = 0.5
_LEAST_VERSE_PROBABILITY = 0.8
_LEAST_PARTS = 2
# Where a verse begins and ends is found with parts this short, and then moved to a breath this near.
_PROBE_FRAMES = FRAMES_PER_SECOND
_BREATH_REACH_FRAMES = FRAMES_PER_SECOND // 2


class Guest(NamedTuple):
    """The frames are the song's."""

    first_frame: int
    stop_frame: int
    language: str


def find_guest(
    whisper: Whisper,
    window: Window,
    encoded: Encoded,
    sung: NDArray[np.float32],
    *,
    language: str,
    allowed: Collection[str],
) -> Guest | None:
    """The window's first verse that is not in `language`. `sung` is of the window's frames."""

    def probabilities_at(first: int, frame_count: int) -> Mapping[str, float]:
        return _among(whisper.language_probabilities(encoded, slice(first, first + frame_count)), allowed)

    def language_at(first: int) -> str:
        probabilities = probabilities_at(first, _PART_FRAMES)
        return next(
            (code for code, probability in probabilities.items() if probability > _LEAST_PART_PROBABILITY),
            language,
        )

    def border(inside: int, step: int, other: str) -> int:
        """Goes outwards from a frame in the verse, to where the odds of its language add up to most."""
        edges = np.clip(
            inside + step * _PROBE_FRAMES * np.arange(_PART_FRAMES // _PROBE_FRAMES + 1), 0, len(window)
        )
        probes = [
            probabilities_at(int(min(pair)), _PROBE_FRAMES) for pair in pairwise(edges) if pair[0] != pair[1]
        ]
        odds = [np.log((one.get(other, 0) + 1e-3) / (one.get(language, 0) + 1e-3)) for one in probes]
        return _breath_near(int(edges[np.cumsum([0, *odds]).argmax()]), sung)

    for other, run in groupby(range(0, len(window) - _PART_FRAMES * 3 // 4, _HOP_FRAMES), language_at):
        firsts = list(run)
        if other == language or len(firsts) < _LEAST_PARTS:
            continue
        # The encoder lets the song's language colour every part, so the verse's middle is heard again, alone.
        middle = slice(firsts[0] + _HOP_FRAMES // 2, firsts[-1] + 3 * _HOP_FRAMES // 2)
        alone = whisper.encode(window[middle].samples.ravel())
        if _among(whisper.language_probabilities(alone), allowed).get(other, 0) >= _LEAST_VERSE_PROBABILITY:
            first, stop = border(middle.start, -1, other), border(middle.stop, 1, other)
            return Guest(int(window.frames[first]), int(window.frames[stop - 1]) + 1, other)
    return None


def _among(probabilities: Mapping[str, float], languages: Collection[str]) -> Mapping[str, float]:
    """The probabilities if one of those languages must be the one. With none named, any may be."""
    total = sum(probabilities.get(language, 0) for language in languages) + 1e-9
    return {language: probabilities.get(language, 0) / total for language in languages} or probabilities


def _breath_near(frame: int, sung: NDArray[np.float32]) -> int:
    """Or the window's edge, if that is near."""
    if not _PROBE_FRAMES < frame < len(sung) - _PROBE_FRAMES:
        return 0 if frame <= _PROBE_FRAMES else len(sung)
    first = frame - _BREATH_REACH_FRAMES
    return first + int(uniform_filter1d(sung, BREATH_FRAMES)[first : frame + _BREATH_REACH_FRAMES].argmin())
