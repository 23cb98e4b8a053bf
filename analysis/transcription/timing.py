"""Fits Whisper's times for words, which run on through rests, to where someone sings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..runs import true_runs
from .lines import break_marks
from .whisper import FRAMES_PER_SECOND, Word

_LEAST_SUNG_PROBABILITY = 0.35
# A shorter gap in the voice is a consonant.
_SHORTEST_REST_FRAMES = 11
# Whisper ends a phrase about where its last word is said, and the note may be held this much longer.
_HELD_FRAMES = 3 * FRAMES_PER_SECOND
_EARLY_FRAMES = 15
# What a word is given where the voice model hears nobody.
_UNSUNG_WORD_FRAMES = 30


def is_singing(sung: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Whether each frame lies within a breath's singing."""
    widened = maximum_filter1d(sung > _LEAST_SUNG_PROBABILITY, _SHORTEST_REST_FRAMES)
    return minimum_filter1d(widened, _SHORTEST_REST_FRAMES).astype(bool)


def first_rest(sung: NDArray[np.float32], frame: int) -> int:
    """Where the singing stops that goes on at about that frame, or else the frame itself."""
    if frame >= len(sung):
        return len(sung)
    first = max(frame - _EARLY_FRAMES, 0)
    rests = np.flatnonzero(~is_singing(sung)[first : frame + _HELD_FRAMES])
    if len(rests):
        return first + int(rests[0])
    return len(sung) if frame + _HELD_FRAMES >= len(sung) else frame


def last_heard_frame(words: Sequence[Word], timestamp_frame: int) -> int:
    """Whisper's last timestamp, unless most words lie after it: it can count from the end of a long intro."""
    if words and words[len(words) // 2].first_frame > timestamp_frame:
        return words[-1].first_frame + _UNSUNG_WORD_FRAMES
    return timestamp_frame


def on_the_singing(words: Sequence[Word], sung: NDArray[np.float32]) -> list[Word]:
    """Each word within one breath: the last that it spans if it opens a line, the first if it closes one."""
    singing = is_singing(sung)
    marks = [*break_marks(words), 1.0]
    placed: list[Word] = []
    for number, word in enumerate(words):
        opens_line = number == 0 or marks[number] > marks[number + 1]
        closes_line = marks[number + 1] > marks[number]
        runs = true_runs(singing[word.first_frame : word.stop_frame])
        breaths = [(word.first_frame + run.start, word.first_frame + run.stop) for run in runs]
        if not breaths:
            length = min(word.stop_frame - word.first_frame, _UNSUNG_WORD_FRAMES)
            first = word.stop_frame - length if opens_line else word.first_frame
            breaths = [(first, first + length)]
        if opens_line:
            first, stop = breaths[-1]
        elif closes_line:
            first, stop = breaths[0]
        else:
            first, stop = max(breaths, key=lambda breath: breath[1] - breath[0])
        held_first, held_stop = breaths[0]
        if placed and held_first < first and placed[-1].stop_frame == held_first:
            placed[-1] = replace(placed[-1], stop_frame=held_stop)
        placed.append(replace(word, first_frame=first, stop_frame=stop))
    return placed
