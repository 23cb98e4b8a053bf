"""Reads subtitles: SubRip, WebVTT, SubViewer and SubStation Alpha, and the tracks inside a video.

pysubs2 takes SubStation's styles out of a text. Its readers of whole files drop rows and do not say which.
"""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import pysubs2

from ...audio.io.container import SubtitleTrack
from ...base.rows import Row
from ...base.text import decode_text, tidy
from ..lines import LyricLine
from .model import MAX_LYRIC_LINES, BadLyrics, Lyrics
from .spans import Span, timed_lines

_TIME = r"(?:\d{1,4}:)?\d{1,3}:\d{1,2}(?:[.,:]\d{1,6})?"
# Word processors make dashes or an arrow of two hyphens.
_ARROW = r"[-\u2010-\u2015\u2212]{1,3} ?(?:>|&gt;)|[→⟶➔]"
_TIMING = re.compile(rf"({_TIME})(?:\s*(?:{_ARROW})\s*|,(?=\d+:\d+:))({_TIME})(?:\s+\w+:\S+)*\s*")
# A row that was meant as a cue's times.
_BAD_TIMING = re.compile(r"\d:\d\d[:.,]\d|-->")
_WEBVTT_REMARK = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)\b")
_SUBVIEWER_HEADER = re.compile(r"\[[A-Z ]+\]")
# Only the tags that these formats have: anything else between angle brackets was typed as text.
_MARKUP = re.compile(
    rf"<r[tp]>[^<]*|</?(?:[bcisu]|em|strong|ruby|rt|rp)(?:\.[^<>\s]*)?>|</?(?:v|font|lang|span)\b[^<>]*>"
    rf"|<{_TIME}>|\{{\\[^{{}}]*\}}",
    re.IGNORECASE,
)
_SUBSTATION_ROW = re.compile(r"(Format|Dialogue|Comment)\s*:(.*)", re.IGNORECASE)
_SUBSTATION_TIMES = re.compile(r"\d:\d\d:\d\d[.:]\d+,\s*\d+:\d\d:\d\d[.:]\d+,")
_SUBSTATION_COLUMNS = "layer start end style name marginl marginr marginv effect text".split()
_NOTE_SIGNS = str.maketrans("♪♫♬♩", "    ")
# Captions describe what they cannot spell out, as in "[Music]".
_DESCRIPTION = re.compile(r"\[[^\]]*\]")
# Captions that scroll are joined by cues this short, which only repeat what is on the screen.
_FLICKER_SECONDS = 0.05
# A song may repeat a line across two cues, but not across this many and most of its others.
_LEAST_SCROLLED_CUES = 3


@dataclass(frozen=True)
class Cue:
    """`rows` are shown together: a line that wraps, or a line and its translation."""

    start: float
    end: float
    rows: tuple[str, ...]


def has_cues(rows: Sequence[Row]) -> bool:
    return any(_TIMING.fullmatch(row.text) for row in rows) or _is_webvtt(rows)


def read_cues(rows: Sequence[Row]) -> Lyrics:
    """The formats that put text under a row of times differ only in how they spell those."""
    cues: list[tuple[float, float, list[str]]] = []
    left_out: list[Row] = []
    for block in _blocks(rows):
        opening = block[0].text
        if timing := _TIMING.fullmatch(opening):
            cues.append((clock_seconds(timing[1]), clock_seconds(timing[2]), [row.text for row in block[1:]]))
        elif (_is_webvtt(rows) and _WEBVTT_REMARK.match(opening)) or _SUBVIEWER_HEADER.match(opening):
            continue
        elif cues and _continues(block):
            cues[-1][2].extend(row.text for row in block)
        else:
            left_out += block
    shown = (Cue(start, end, _plain_rows("\n".join(texts))) for start, end, texts in cues)
    return Lyrics(sung_lines(shown), left_out=tuple(left_out))


def is_substation(rows: Sequence[Row]) -> bool:
    return any(row.text.strip().lower() == "[events]" or _SUBSTATION_TIMES.search(row.text) for row in rows)


def read_substation(rows: Sequence[Row]) -> Lyrics:
    columns, is_in_events = _SUBSTATION_COLUMNS, False
    cues, left_out = [], []
    for row in rows:
        found = _SUBSTATION_ROW.match(row.text)
        if re.fullmatch(r"\[[\w+ ]*\]\s*", row.text):
            is_in_events = row.text.strip().lower() == "[events]"
        elif found and found[1].lower() == "format":
            if is_in_events:
                columns = [name.strip() for name in found[2].lower().split(",")]
            if not {"start", "end", "text"} <= set(columns):
                raise BadLyrics(f"line {row.number} does not name the columns Start, End and Text")
        elif found and (event := _substation_event(columns, found[2])):
            # A karaoke template turns each line into a comment, and draws it as many scraps marked "fx".
            effect = event.get("effect", "").strip()
            if effect == "karaoke" if found[1].lower() == "comment" else effect != "fx":
                start, end = (clock_seconds(event[name].strip()) for name in ("start", "end"))
                cues.append(Cue(start, end, _substation_rows(event["text"])))
        elif found or _SUBSTATION_TIMES.search(row.text) or (is_in_events and not row.text.startswith(";")):
            left_out.append(row)
    return Lyrics(sung_lines(cues), left_out=tuple(left_out))


def track_lines(track: SubtitleTrack) -> tuple[LyricLine, ...]:
    cues = []
    for start, end, content in track.packets:
        if track.codec == "mov_text":  # Its length comes first, and styles follow.
            content = content[2 : 2 + int.from_bytes(content[:2])]
        text = decode_text(content)
        is_styled = track.codec in ("ass", "ssa")  # Matroska keeps eight fields before the text.
        cues.append(
            Cue(start, end, _substation_rows(text.split(",", 8)[-1]) if is_styled else _plain_rows(text))
        )
    return sung_lines(cues)[:MAX_LYRIC_LINES]


def sung_lines(cues: Iterable[Cue]) -> tuple[LyricLine, ...]:
    """A line for each row, since a cue's second row may be a translation.

    Signs and descriptions go, and so do the repeats that come of drawing a line in layers or scrolling it.
    """
    tidied = (
        replace(cue, rows=tuple(filter(None, (tidy(row.translate(_NOTE_SIGNS)) for row in cue.rows))))
        for cue in sorted(cues, key=lambda cue: cue.start)
    )
    return timed_lines(
        Span(cue.start, cue.end, row)
        for cue in _unscrolled(list(dict.fromkeys(tidied)))
        for row in cue.rows
        if not _DESCRIPTION.fullmatch(row)
    )


def clock_seconds(time: str) -> float:
    if not re.fullmatch(_TIME, time):
        raise ValueError(time)
    parts = re.split("[:.,]", time)
    fraction = parts.pop() if len(parts) == 4 or re.search("[.,]", time) else "0"
    return sum(int(part) * 60**place for place, part in enumerate(reversed(parts))) + float(f"0.{fraction}")


def _is_webvtt(rows: Sequence[Row]) -> bool:
    return bool(rows) and rows[0].text.startswith("WEBVTT")


def _blocks(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """Cut at each row of times, and at each empty row, without the cues' numbers and names."""
    steps = [row.number - before.number for before, row in pairwise(rows)]
    spacing = min(steps, default=1)  # Some files have an empty row after every row.
    is_parted = [True, *(step > spacing for step in steps), True]
    is_timing = [*(bool(_TIMING.fullmatch(row.text)) for row in rows), False]
    block: list[Row] = []
    for at, row in enumerate(rows):
        if block and (is_parted[at] or is_timing[at] or _is_bad_timing(row)):
            yield block
            block = []
        is_name = _is_webvtt(rows) and is_parted[at] and not is_parted[at + 1] and not is_timing[at]
        is_number = row.text.strip().isdigit() and (is_parted[at] or not is_parted[at + 1])
        if not (is_timing[at + 1] and (is_name or is_number)):
            block.append(row)
    yield from [block] if block else []


def _is_bad_timing(row: Row) -> bool:
    return bool(_BAD_TIMING.search(_MARKUP.sub("", row.text)))


def _continues(block: Sequence[Row]) -> bool:
    """Whether it is text after a stray empty row, and not a cue that has lost its times."""
    return not (block[0].text.strip().isdigit() or _is_bad_timing(block[0]))


def _plain_rows(text: str) -> tuple[str, ...]:
    text = _MARKUP.sub("", re.sub(r"<br\s*/?>|\[br\]|\\N", "\n", text))
    # Only whole entities, or "R&B&not" would gain a sign. Python refuses numbers of thousands of digits.
    return tuple(re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text).splitlines())


def _substation_event(columns: Sequence[str], row: str) -> dict[str, str] | None:
    """By column, or None if the row does not fit them. The text alone may hold commas."""
    before = columns.index("text")
    *leading, rest = row.split(",", before)
    values = leading + rest.rsplit(",", len(columns) - before - 1)
    event = dict(zip(columns, values, strict=False))
    is_whole = len(values) == len(columns)
    return (
        event
        if is_whole and all(re.fullmatch(_TIME, event[name].strip()) for name in ("start", "end"))
        else None
    )


def _substation_rows(text: str) -> tuple[str, ...]:
    event = pysubs2.SSAEvent(text=text)
    return () if event.is_drawing else tuple(event.plaintext.splitlines())


def _unscrolled(cues: Sequence[Cue]) -> list[Cue]:
    """In captions that scroll, a cue begins with the row that ended the one before."""
    steady = list(cues[:1])
    for cue in cues[1:]:
        if cue.end - cue.start >= _FLICKER_SECONDS or not set(cue.rows) <= set(steady[-1].rows):
            steady.append(cue)
    repeats = [
        False,
        *(len(cue.rows) > 1 and cue.rows[:1] == before.rows[-1:] for before, cue in pairwise(steady)),
    ]
    mostly_repeat = sum(repeats) >= max(_LEAST_SCROLLED_CUES, len(steady) / 2)
    if not (mostly_repeat or len(steady) < len(cues)):
        return steady
    return [
        replace(cue, rows=cue.rows[has_scrolled:]) for cue, has_scrolled in zip(steady, repeats, strict=True)
    ]
