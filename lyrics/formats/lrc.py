"""Reads LRC: a time before each line, and perhaps before each word."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ...base.rows import Row
from ...base.text import TimedText, tidy
from ..lines import LyricLine
from . import plain
from .model import MAX_LYRIC_LINES, MAX_LYRICS_BYTES, TOO_MANY_LINES, BadLyrics, Lyrics, number_in
from .spans import LONGEST_LINE_SECONDS, PAUSE_SECONDS, Span, ended_by_the_next, line_with_words

# One line may have many times, so without this a small file could hold gigabytes.
_MOST_LETTERS = 2 * MAX_LYRICS_BYTES
# A spelling in Latin letters and a translation. More rows without a time were never timed.
_MOST_ROWS_CARRIED_ON = 2

# Keyboards for Chinese and Japanese type these signs at full width.
_CLOCK = r"\s*(?:(\d{1,2})[:：](?=\d+[:：]\d+[.,．。]))?(\d{1,3})[:：](\d{1,2})(?:[.,:：．。](\d{1,6}))?\s*"
_TIME = re.compile(rf"[\[［【]{_CLOCK}[\]］】]\s*")
_WORD_TIME = re.compile(rf"[<\[]{_CLOCK}[>\]]")
_FIELD = re.compile(r"\[\s*([A-Za-z#]{1,10})\s*[:：]((?:[^\[\]]|\[[^\[\]]*\])*)\]\s*")
_SINGER = re.compile(r"^(?:[MFD]|v\d{1,4}):\s*")
# What is left of a time or a field that was mistyped, or a comment.
_DAMAGED = re.compile(r"[\[［【#]|\W{0,2}\d+[:：]\d")


class _Entry(NamedTuple):
    """A row, less its fields and its times."""

    row: Row
    starts: list[float]
    text: str


def is_lrc(rows: Sequence[Row]) -> bool:
    """Plain lyrics may mark a solo or their sections with times, mostly in whole seconds."""
    entries = list(_entries(rows, {}))
    timed = [entry for entry in entries if entry.starts]
    if len(timed) == 1:
        return all(entry.starts or _DAMAGED.match(entry.text) for entry in entries)
    precise = [time for entry in timed if (time := _TIME.search(entry.row.text)) and time[4]]
    return len(precise) > 1 or 2 * len(timed) >= len(entries) > 0


def without_times(row: Row) -> Row:
    return row._replace(text=row.text[time.end() :]) if (time := _TIME.match(row.text)) else row


def read(rows: Sequence[Row]) -> Lyrics:
    """A row or two with no time go with the timed row above, as its translation or its second half."""
    fields: dict[str, str] = {}
    entries = list(_entries(rows, fields))
    early_seconds = number_in(fields.get("offset") or "0", "offset") / 1000
    left_out = [entry.row for entry in entries if not entry.starts and _DAMAGED.match(entry.text)]
    readable = (entry for entry in entries if entry.starts or not _DAMAGED.match(entry.text))

    timed: list[_Entry] = []
    untimed: list[tuple[float, LyricLine]] = []
    for has_times, group in groupby(readable, lambda entry: bool(entry.starts)):
        run = list(group)
        if has_times:
            timed += run
        elif len(run) > _MOST_ROWS_CARRIED_ON:
            after_seconds = max(timed[-1].starts[0] - early_seconds, 0) + 0.001 if timed else -1
            lyrics = plain.read([entry.row._replace(text=entry.text) for entry in run])
            untimed += [(after_seconds, line) for line in lyrics.lines]
            left_out += lyrics.left_out
        elif timed:
            timed += [entry._replace(starts=timed[-1].starts) for entry in run]
        else:  # A title, most likely.
            left_out += [entry.row for entry in run]

    placed = [(line.start or 0, line) for line in _lines(timed, early_seconds)] + untimed
    lines = tuple(line for _, line in sorted(placed, key=lambda pair: pair[0]))
    return Lyrics(lines, fields.get("ti") or None, fields.get("ar") or None, left_out=tuple(sorted(left_out)))


def _entries(rows: Sequence[Row], fields: dict[str, str]) -> Iterator[_Entry]:
    """Of the rows that have a time or words. Any fields on the way are put into `fields`."""
    for row in rows:
        starts, position, backing = [], 0, ""
        while mark := _TIME.match(row.text, position) or _FIELD.match(row.text, position):
            position = mark.end()
            if mark.re is _TIME:
                starts.append(_seconds(*mark.groups()))
            elif mark[1].lower() == "bg":
                backing += mark[2]
            elif starts:  # Words in brackets, such as "[Chorus: Ann]".
                position = mark.start()
                break
            else:
                fields[mark[1].lower()] = tidy(mark[2])
        text = backing + row.text[position:]
        if not starts and (first_word := _WORD_TIME.match(text.lstrip())):
            starts = [_seconds(*first_word.groups())]
        if starts or (Row(row.number, text).has_words and not _is_heading(text)):
            yield _Entry(row, starts, text)


def _is_heading(text: str) -> bool:
    """A row that has lost the bracket after its time looks like one."""
    return plain.is_heading(text) and not re.search(r"\d[:：]\d", text)


def _lines(entries: Sequence[_Entry], early_seconds: float) -> Iterator[LyricLine]:
    if sum(len(entry.starts) * len(entry.text) for entry in entries) > _MOST_LETTERS:
        raise BadLyrics(f"more than {_MOST_LETTERS:,} letters once its lines are repeated")
    if sum(len(entry.starts) for entry in entries) > 2 * MAX_LYRIC_LINES:
        raise BadLyrics(TOO_MANY_LINES)
    starts = ((start - early_seconds, entry.text) for entry in entries for start in entry.starts)
    spans = [Span(start, start + LONGEST_LINE_SECONDS, text) for start, text in starts]
    return filter(None, (_line(span, early_seconds) for span in ended_by_the_next(spans)))


def _line(span: Span, early_seconds: float) -> LyricLine | None:
    """A line that is sung several times has word times for one of them at most."""
    opening, *parts = _WORD_TIME.split(_SINGER.sub("", span.text))
    pieces = [TimedText(span.start, opening)]
    for *time, text in zip(*[iter(parts)] * 5, strict=True):
        pieces.append(TimedText(_seconds(*time) - early_seconds, text))
    is_its_own = parts and span.start - PAUSE_SECONDS <= pieces[1].start <= span.end
    text = _SINGER.sub("", "".join(piece.text for piece in pieces))
    return line_with_words(span._replace(text=text), pieces if is_its_own else [])


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return int(hours or 0) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")
