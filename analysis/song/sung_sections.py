"""Corrects a song's sections by its timed lyrics, which know better where a line ends and what returns."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from ...lyrics.lines import LyricLine, spaced_words
from ..runs import true_runs
from .sections import CHORUS, LONGEST_REPEAT_SECONDS, Section, Span, sections_of, unpack_form

# Two lines are the same if they share this much of their words, which allows for one that was misheard.
_SAME_LINE = 0.7
# A line that returns sooner than this does so within one section, and a longer rest ends a chorus.
_APART_SECONDS = 12.0
_LEAST_CHORUS_LINES = 2
# A border moves by up to this much to find a beat between two lines.
_REACH_SECONDS = 1.5


@lru_cache(256)
def stored_sections(form: bytes | None, lyrics: tuple[LyricLine, ...]) -> tuple[Section, ...]:
    """From what `pack_form` made, if the song has that."""
    if form is None:
        return ()
    beats, sections = unpack_form(form)
    return tuple(with_lyrics(sections, beats, lyrics))


def with_lyrics(
    sections: Sequence[Section], beats: Sequence[float], lyrics: Sequence[LyricLine]
) -> list[Section]:
    """No border lies inside a line. If the lines repeat a chorus, it replaces the one that was heard."""
    lines = [line for line in lyrics if line.start is not None and line.end is not None]
    if not lines or not sections:
        return list(sections)
    times = np.array([(line.start, line.end) for line in lines], dtype=np.float64)
    choruses = _choruses([line.text for line in lines], times)
    heard = [
        Span(one.start, one.end, CHORUS if one.is_chorus and not choruses else one.label) for one in sections
    ]
    return sections_of([*heard, *choruses], sections[-1].end, partial(_border_near, np.array(beats), times))


def _choruses(texts: Sequence[str], times: NDArray[np.float64]) -> list[Span]:
    """The runs of lines that are sung on about as many occasions as any is."""
    words = [{re.sub(r"\W", "", word) for word in spaced_words(text.casefold())} for text in texts]
    same = np.array([[len(one & other) >= _SAME_LINE * len(one | other) for other in words] for one in words])
    occasions = np.array([1 + np.sum(np.diff(times[row, 0]) > _APART_SECONDS) for row in same])
    for most in range(occasions.max(), 1, -1):
        is_refrain = occasions > max(2 * most / 3, 1)
        is_refrain[1:-1] |= is_refrain[:-2] & is_refrain[2:]
        runs = [
            Span(times[part[0], 0], times[part[-1], 1], CHORUS)
            for run in true_runs(is_refrain)
            for part in _between_rests(np.arange(run.start, run.stop), times)
            if len(part) >= _LEAST_CHORUS_LINES
        ]
        if len(runs) > 1:
            # Where whole verses return too, the lines cannot tell them from the chorus.
            return runs if min(run.end - run.start for run in runs) <= LONGEST_REPEAT_SECONDS else []
    return []


def _between_rests(lines: NDArray[np.intp], times: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    return np.split(lines, 1 + np.flatnonzero(times[lines[1:], 0] - times[lines[:-1], 1] > _APART_SECONDS))


def _border_near(beats: NDArray[np.float64], lines: NDArray[np.float64], seconds: float) -> float:
    """The nearest beat between lines or, where they leave no room for one, the nearest start of a line."""
    places = np.concatenate([beats, lines.ravel()])
    is_inside = ((lines[:, :1] < places) & (places < lines[:, 1:])).any(axis=0)
    costs = abs(places - seconds) + _REACH_SECONDS * (np.arange(len(places)) >= len(beats))
    return float(places[np.where(is_inside, np.inf, costs).argmin()])
