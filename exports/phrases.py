"""Cuts singing into phrases at its breaths, and gives each its words. Times are in seconds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..analysis.notes.flat import Note
from ..analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD, PitchMap
from ..analysis.runs import true_runs
from ..lyrics.lines import LyricLine, spaced_words

# Lower than what counts as sung, since a phrase must also keep its rough and breathy parts.
_HEARD_PROBABILITY = 0.2
# A shorter rest is cut only to keep a phrase within its limit.
_BREATH_SECONDS = 0.5
# Consonants and the end of a note lie this far outside the pitch line.
_MARGIN_SECONDS = 0.2
_LEAST_SUNG_SECONDS = 0.4
# How far the times of a word, and of a line, may be from its singing.
_WORD_SLACK_SECONDS, _LINE_SLACK_SECONDS = 0.1, 0.4


class Span(NamedTuple):
    start: float
    end: float


class Words(NamedTuple):
    """A word with the space after it, or a line. A line has text only if its words have no times."""

    start: float
    end: float
    text: str
    is_line: bool = False

    @property
    def slack_seconds(self) -> float:
        return _LINE_SLACK_SECONDS if self.is_line else _WORD_SLACK_SECONDS


def timed_words(lyrics: Sequence[LyricLine]) -> list[Words]:
    found: list[Words] = []
    for line in lyrics:
        texts = spaced_words(f"{line.text} ")
        has_words = len(texts) == len(line.words)
        if line.start is not None and line.end is not None:
            found.append(Words(line.start, line.end, "" if has_words else f"{line.text} ", is_line=True))
        if has_words:
            found += (Words(one.start, one.end, text) for one, text in zip(line.words, texts, strict=True))
    return found


def find_phrases(
    pitch_map: PitchMap, notes: Sequence[Note], words: Sequence[Words], most_seconds: float
) -> list[Span]:
    """In order and apart. A note or a word that is longer than `most_seconds` by itself is left out."""
    seconds = pitch_map.seconds.tolist()
    runs = [
        Span(seconds[run.start], seconds[run.stop - 1] + HOP_SECONDS)
        for run in true_runs(pitch_map.sung >= _HEARD_PROBABILITY)
    ]
    if not runs:
        return []
    words = [one for one in words if one.end > runs[0].start and one.start < runs[-1].end]
    rests = [Span(one.end, other.start) for one, other in pairwise(runs)]
    breaths = [rest for rest in rests if _length(rest) >= _BREATH_SECONDS and not _divided(words, rest)]
    joints = [Span(one.end, one.end) for one, other in pairwise(notes) if other.start - one.end < HOP_SECONDS]
    cuts = [cut for cut in rests + joints if all(one.is_line for one in _divided(words, cut))]

    def pieces(span: Span) -> list[Span]:
        if _length(span) <= most_seconds:
            return [span]
        if not (inside := [cut for cut in cuts if span.start < cut.start and cut.end < span.end]):
            return []
        middle = (span.start + span.end) / 2
        # The longest rest between lines, and of equal ones the nearest to the middle.
        cut = max(
            inside, key=lambda cut: (not _divided(words, cut), _length(cut) - 0.01 * abs(cut.start - middle))
        )
        return [*pieces(Span(span.start, cut.start)), *pieces(Span(cut.end, span.end))]

    edges = [runs[0].start, *(edge for breath in breaths for edge in breath), runs[-1].end]
    spans = [piece for span in zip(edges[::2], edges[1::2], strict=True) for piece in pieces(Span(*span))]
    sung = pitch_map.seconds[pitch_map.sung >= SUNG_THRESHOLD]
    return [
        padded
        for span, padded in zip(spans, _padded(spans, most_seconds), strict=True)
        if np.diff(np.searchsorted(sung, span))[0] * HOP_SECONDS >= _LEAST_SUNG_SECONDS
    ]


def text_of(phrase: Span, words: Sequence[Words], phrases: Sequence[Span]) -> str:
    """Empty if it shares a line with another of the `phrases`, and the line's words have no times."""

    def holders(one: Words) -> list[Span]:
        if one.is_line:
            start, end = one.start + one.slack_seconds, one.end - one.slack_seconds
            return [span for span in phrases if min(start, end) < span.end and span.start <= max(start, end)]
        heard_at = min(one.start + one.slack_seconds, one.end)
        distances = {span: max(span.start - heard_at, heard_at - span.end) for span in phrases}
        nearest = min(phrases, key=distances.__getitem__)
        return [nearest] if distances[nearest] < _LINE_SLACK_SECONDS else []

    near = (one for one in words if one.text and one.start < phrase.end + 1 and one.end > phrase.start - 1)
    own = [one for one in near if phrase in holders(one)]
    return "" if any(len(holders(one)) > 1 for one in own) else "".join(one.text for one in own).strip()


def _divided(words: Sequence[Words], cut: Span) -> list[Words]:
    return [
        one
        for one in words
        if one.start + one.slack_seconds < cut.start and cut.end < one.end - one.slack_seconds
    ]


def _padded(spans: Sequence[Span], most_seconds: float) -> list[Span]:
    borders = [-np.inf, *((one.end + other.start) / 2 for one, other in pairwise(spans)), np.inf]
    margins = [min(_MARGIN_SECONDS, (most_seconds - _length(span)) / 2) for span in spans]
    return [
        Span(max(span.start - margin, before), min(span.end + margin, after))
        for span, margin, (before, after) in zip(spans, margins, pairwise(borders), strict=False)
    ]


def _length(span: Span) -> float:
    return span.end - span.start
