"""Makes lines of texts that have a start, and of which a file may give no end."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...base.text import TimedText, tidy
from ..lines import LyricLine, LyricWord, line_of

# The next line may come only after a solo.
LONGEST_LINE_SECONDS = 10.0
# Where a file marks no lines, a pause this long begins one.
PAUSE_SECONDS = 1.5


class Span(NamedTuple):
    start: float
    end: float
    text: str


def ended_by_the_next(spans: Sequence[Span]) -> list[Span]:
    """Lines that share a start, such as a line and its translation, share an end too."""
    following = dict(pairwise(sorted({span.start for span in spans})))
    return [span._replace(end=min(span.end, following.get(span.start, span.end))) for span in spans]


def timed_lines(spans: Iterable[Span]) -> tuple[LyricLine, ...]:
    return tuple(
        LyricLine(tidy(text), round(max(start, 0), 3), round(max(start, end, 0), 3))
        for start, end, text in spans
        if tidy(text)
    )


def line_with_words(span: Span, pieces: Sequence[TimedText]) -> LyricLine | None:
    """Each piece lasts until the next one, and the last until the line's end. None for a line of no text."""
    if pieces:  # Another singer's line may begin before this one ends.
        span = span._replace(end=max(span.end, pieces[-1].start))
    lines = timed_lines([span])
    if not lines or not pieces:
        return next(iter(lines), None)
    ends = [*(piece.start for piece in pieces[1:]), span.end]
    worded = line_of(LyricWord(one.text, one.start, end) for one, end in zip(pieces, ends, strict=True))
    return replace(lines[0], words=worded.words) if worded.text == lines[0].text else lines[0]
