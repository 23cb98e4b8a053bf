"""A song's sections, and how spans that repeat become a tidy list of them. Times are in seconds."""

import json
import zlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import astuple, dataclass
from itertools import accumulate, pairwise
from string import ascii_uppercase
from typing import NamedTuple

CHORUS = "chorus"
# A longer passage that returns is more than one section.
LONGEST_REPEAT_SECONDS = 45.0
# Anything shorter is a pickup or a fill, and joins a neighbour.
_SHORTEST_SECONDS = 5.0


@dataclass(frozen=True)
class Section:
    """Sections with one `label` are the same music. The letters go in order of first appearance."""

    start: float
    end: float
    label: str
    is_chorus: bool


class Span(NamedTuple):
    """A stretch of one `kind` of music. With no kind, it is like no other."""

    start: float
    end: float
    kind: Hashable = None


def sections_of(
    spans: Iterable[Span], seconds: float, border_near: Callable[[float], float]
) -> list[Section]:
    """From end to end of a song. A later span covers earlier ones, and `border_near` moves each cut."""
    parts = [Span(0.0, seconds)]
    for span in spans:
        start, end = (
            float(border_near(at) if 0 < at < seconds else min(max(at, 0), seconds)) for at in span[:2]
        )
        before = [Span(part.start, min(part.end, start), part.kind) for part in parts if part.start < start]
        after = [Span(max(part.start, end), part.end, part.kind) for part in parts if part.end > end]
        parts = [*before, Span(start, end, span.kind), *after] if start < end else parts
    parts = _without_slivers(parts)
    kinds = [(part.start,) if part.kind is None else part.kind for part in parts]
    letters = dict(zip(dict.fromkeys(kinds), ascii_uppercase, strict=False))
    return [
        Section(round(part.start, 3), round(part.end, 3), letters.get(kind, "Z"), kind == CHORUS)
        for part, kind in zip(parts, kinds, strict=True)
    ]


def section_at(sections: Sequence[Section], start: float, end: float) -> Section | None:
    """The one that holds the middle of that passage, unless the song is all one section."""
    if len(sections) < 2:
        return None
    return next((section for section in sections if section.end > (start + end) / 2), None)


def pack_form(beats: Sequence[float], sections: Sequence[Section]) -> bytes:
    """As the library stores them: deflated JSON, with the beats as the milliseconds between them."""
    gaps = [round(1000 * later) - round(1000 * earlier) for earlier, later in pairwise([0, *beats])]
    return zlib.compress(json.dumps([gaps, [astuple(section) for section in sections]]).encode())


def unpack_form(packed: bytes) -> tuple[list[float], list[Section]]:
    gaps, sections = json.loads(zlib.decompress(packed))
    return [total / 1000 for total in accumulate(gaps)], [Section(*fields) for fields in sections]


def _without_slivers(parts: list[Span]) -> list[Span]:
    """The shortest goes first. It joins a neighbour that is not the chorus, if it has one."""
    while len(parts) > 1 and (sliver := min(parts, key=_length)).end - sliver.start < _SHORTEST_SECONDS:
        pairs = [pair for pair in pairwise(parts) if sliver in pair]
        first, second = min(pairs, key=lambda pair: sum(part.kind == CHORUS for part in pair))
        at = parts.index(first)
        parts[at : at + 2] = [Span(first.start, second.end, max(first, second, key=_length).kind)]
    return parts


def _length(span: Span) -> float:
    return span.end - span.start
