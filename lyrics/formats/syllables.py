"""Gathers the timed syllables of a MIDI file or of a tag into words and lines."""

import re
from collections.abc import Sequence

from ...base.text import TimedText
from ..lines import LyricLine
from .model import MAX_LYRIC_LINES
from .spans import LONGEST_LINE_SECONDS, PAUSE_SECONDS, Span, ended_by_the_next, line_with_words, timed_lines

# A line ends at a line feed, at `/` or `\` in a .kar file, at `<` in Yamaha's, and at `\r` in RP-026.
_PIECE = re.compile(r"(?P<before>[/\\<\r\n]*)(?P<text>.*?)(?P<after>(?:\\[rn]|[/\\\r\n]){0,8})", re.DOTALL)
_VERSE_NUMBER = re.compile(r"^\d{1,2}\.\s*(?=[^\d\s]|$)")
_HYPHEN = re.compile(r"^ ?- ?| ?- ?$")
# From here on, Unicode's scripts have no spaces.
_FIRST_UNSPACED = "\u2e80"


def tag_lines(entries: Sequence[TimedText]) -> tuple[LyricLine, ...]:
    """ID3 means them to be syllables, with a line feed before each line, but most taggers write lines."""
    entries = sorted(entries, key=lambda entry: entry.start)
    texts = [entry.text for entry in entries if entry.text.strip()]
    marked = sum(text[0] in "\r\n" or text[-1] in "\r\n" for text in texts)
    spaced = sum(text != text.strip(" ") for text in texts)
    single = sum(len(text.strip()) == 1 for text in texts)
    if 0 < marked < len(texts) - 1 or spaced > len(texts) / 3 or single > len(texts) / 2:
        return karaoke_lines(entries)
    return _whole_lines(entries)


def karaoke_lines(syllables: Sequence[TimedText]) -> tuple[LyricLine, ...]:
    pieces = [(one.start, piece) for one in syllables if (piece := _PIECE.fullmatch(one.text))]
    texts = [text for _, piece in pieces if (text := _VERSE_NUMBER.sub("", piece["text"])).strip()]
    has_marks = any(piece["before"] or piece["after"] for _, piece in pieces)
    if not has_marks and sum(" " in text.strip() for text in texts) > len(texts) / 2:
        return _whole_lines(syllables)
    # Notation programs write no spaces, and end each syllable but a word's last with a hyphen.
    edge_spaces = sum(piece["text"] != piece["text"].strip(" ") for _, piece in pieces)
    has_spaces = edge_spaces > sum(text.endswith("-") for text in texts) / 4 + len(texts) / 20

    lines: list[list[TimedText]] = [[]]
    for start, piece in pieces:
        has_paused = bool(lines[-1]) and start - lines[-1][-1].start > PAUSE_SECONDS
        if piece["before"] or (has_paused and not has_marks):
            lines.append([])
        text = piece["text"] if lines[-1] else _VERSE_NUMBER.sub("", piece["text"])
        if text.lstrip().startswith("-") and lines[-1]:
            lines[-1][-1] = TimedText(lines[-1][-1].start, lines[-1][-1].text.rstrip())
        if letters := _HYPHEN.sub("", text).strip("_"):  # Underscores hold the syllable before.
            is_joined = has_spaces or text.rstrip().endswith("-") or letters[-1] >= _FIRST_UNSPACED
            lines[-1].append(TimedText(start, letters + ("" if is_joined else " ")))
        if piece["after"]:
            lines.append([])
    lines = list(filter(None, lines))
    spans = [
        Span(line[0].start, line[-1].start + PAUSE_SECONDS, "".join(one.text for one in line))
        for line in lines
    ]
    return tuple(filter(None, map(line_with_words, ended_by_the_next(spans), lines)))[:MAX_LYRIC_LINES]


def _whole_lines(entries: Sequence[TimedText]) -> tuple[LyricLine, ...]:
    spans = ended_by_the_next(
        [Span(one.start, one.start + LONGEST_LINE_SECONDS, one.text) for one in entries]
    )
    rows = (span._replace(text=row) for span in spans for row in span.text.splitlines())
    return timed_lines(rows)[:MAX_LYRIC_LINES]
