"""Parses lyrics: plain text, LRC, UltraStar, subtitles, and the timed syllables of MIDI files and tags."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...base.text import TimedText, tidy, without_stray_marks
from ..lines import LyricLine, LyricWord, line_of
from . import subtitles

# A whole opera's libretto is about 150 kB and 4,000 lines.
MAX_LYRICS_BYTES = 1 << 20
MAX_LYRIC_LINES = 20_000

# One line may have many times, so without this a small file could hold gigabytes.
_MOST_LETTERS = 2 * MAX_LYRICS_BYTES
# LRC gives no ends, and the next line may come only after a solo.
_LONGEST_LINE_SECONDS = 10.0
# Where a karaoke file marks no lines, a pause this long begins one.
_PAUSE_SECONDS = 1.5
# A spelling in Latin letters and a translation. More rows without a time are notes, or were never timed.
_MOST_ROWS_CARRIED_ON = 2

_LRC_TIME = r"\[\s*(?:(\d{1,2}):(?=\d+:\d+[.,]))?(\d{1,3}):(\d{1,2})(?:[.,:](\d{1,6}))?\s*\]"
_LRC_LINE = re.compile(rf"((?:{_LRC_TIME}\s*)+)(?P<text>.*)")
_LRC_FIELD = re.compile(r"\[\s*([A-Za-z#]{1,10})\s*:(.*)\]")
_WORD_TIME = re.compile(r"[<\[](\d{1,3}):(\d{1,2})(?:[.,:](\d{1,6}))?[>\]]")
_SINGER = re.compile(r"^(?:[MFD]|v\d{1,4}):\s*")
_HEADING = re.compile(r"\[[^\]]*\]")
_ULTRASTAR_FIELD = re.compile(r"#\s*(\w+)\s*:(.*)")
_ULTRASTAR_NOTE = re.compile(r"[:*FRG]\s*(-?\d{1,9})\s+(-?\d{1,9})\s+-?\d{1,9}(?:\s(.*))?")
_ULTRASTAR_BREAK = re.compile(r"(?:-|P)\s*(-?\d{1,9})?(?:\s+(-?\d{1,9}))?.*")


class BadLyrics(ValueError):
    """Its message says why, in a few words."""


@dataclass(frozen=True)
class Lyrics:
    """`audio_names` are the files that an UltraStar text says it is for."""

    lines: tuple[LyricLine, ...] = ()
    title: str | None = None
    artist: str | None = None
    audio_names: tuple[str, ...] = field(default=())

    @property
    def is_timed(self) -> bool:
        return any(line.start is not None for line in self.lines)


def parse(text: str) -> Lyrics:
    """The format is told from the text, since LRC turns up in tags and in .txt files too."""
    text = without_stray_marks(text)
    rows = [row.lstrip() for row in text.splitlines() if row.strip()]
    if any(map(_ULTRASTAR_FIELD.match, rows[:10])) and any(map(_ULTRASTAR_NOTE.fullmatch, rows)):
        lyrics = _ultrastar(rows)
    elif _is_lrc(rows):
        lyrics = _lrc(_with_times_carried_on(rows))
    elif (cues := _cues(text)) is not None:
        lyrics = Lyrics(subtitle_lines(cues))
    else:
        texts = (tidy(line["text"] if (line := _LRC_LINE.match(row)) else row) for row in rows)
        lyrics = Lyrics(tuple(LyricLine(text) for text in texts if text and not _HEADING.fullmatch(text)))
    if len(lyrics.lines) > MAX_LYRIC_LINES:
        raise BadLyrics(f"more than {MAX_LYRIC_LINES:,} lines")
    return lyrics


def subtitle_lines(cues: Iterable[subtitles.Cue]) -> tuple[LyricLine, ...]:
    """A line for each row, since a cue's second row may be a translation."""
    return _timed_lines((cue.start, cue.end, row) for cue in cues for row in cue.rows)


def timed_tag_lines(entries: Sequence[TimedText]) -> tuple[LyricLine, ...]:
    """ID3 means them to be syllables, with a line feed before each line, but most taggers write lines."""
    entries = sorted(entries, key=lambda entry: entry.start)
    texts = [entry.text for entry in entries if entry.text.strip()]
    marked = sum(text[0] in "\r\n" or text[-1] in "\r\n" for text in texts)
    spaced = sum(text != text.strip(" ") for text in texts)
    single = sum(len(text.strip()) == 1 for text in texts)
    if 0 < marked < len(texts) - 1 or spaced > len(texts) / 3 or single > len(texts) / 2:
        return karaoke_lines(entries)
    spans = [(entry.start, entry.start + _LONGEST_LINE_SECONDS, entry.text) for entry in entries]
    rows = ((start, end, row) for start, end, text in _ended_by_the_next(spans) for row in text.splitlines())
    return _timed_lines(rows)[:MAX_LYRIC_LINES]


def karaoke_lines(syllables: Sequence[TimedText]) -> tuple[LyricLine, ...]:
    has_marks = any(re.search(r"^[/\\]|[\r\n]", syllable.text) for syllable in syllables)
    has_spaces = any(" " in syllable.text for syllable in syllables)
    lines: list[list[TimedText]] = [[]]
    for syllable in syllables:
        paused = bool(lines[-1]) and syllable.start - lines[-1][-1].start > _PAUSE_SECONDS
        if syllable.text.startswith(("/", "\\", "\r", "\n")) or (paused and not has_marks):
            lines.append([])
        if text := syllable.text.lstrip("/\\").strip("\r\n"):
            # Notation programs write no spaces, and end each syllable but a word's last with a hyphen.
            joined = text.rstrip().endswith("-") or has_spaces or text[-1] >= "\u2e80"
            lines[-1].append(TimedText(syllable.start, re.sub(r"-\s*$", "", text) + ("" if joined else " ")))
        if syllable.text.endswith(("\r", "\n")):
            lines.append([])
    spans = [
        (line[0].start, line[-1].start + _PAUSE_SECONDS, "".join(one.text for one in line))
        for line in lines
        if line
    ]
    sung = (line for line in lines if line)
    worded = (_with_words(span, line) for span, line in zip(_ended_by_the_next(spans), sung, strict=True))
    return tuple(filter(None, worded))[:MAX_LYRIC_LINES]


def _is_lrc(rows: Sequence[str]) -> bool:
    """Plain lyrics may mark a solo or their sections with times. Read as LRC, they would lose lines."""
    timed = sum(bool(_LRC_LINE.match(row)) for row in rows)
    left_out = sum(map(_is_untimed_text, rows if timed == 1 else _with_times_carried_on(rows)))
    return timed > 2 * left_out


def _is_untimed_text(row: str) -> bool:
    return row[0] not in "[#" and bool(re.search(r"\w", row))


def _with_times_carried_on(rows: Sequence[str]) -> list[str]:
    """In LRC, words with no time under a timed row go with it, as its translation or its second half."""
    timed = []
    times, room = "", 0
    for row in rows:
        if line := _LRC_LINE.match(row):
            times, room = line[1], _MOST_ROWS_CARRIED_ON
        elif room and _is_untimed_text(row):
            row, room = times + row, room - 1
        timed.append(row)
    return timed


def _cues(text: str) -> list[subtitles.Cue] | None:
    try:
        return subtitles.parse(text)
    except subtitles.BadSubtitles as error:
        raise BadLyrics(str(error)) from error


def _lrc(rows: Sequence[str]) -> Lyrics:
    fields = {found[1].lower(): tidy(found[2]) for row in rows if (found := _LRC_FIELD.match(row))}
    early_seconds = _number(fields.get("offset") or "0", "offset") / 1000
    spans = []
    for line in filter(None, map(_LRC_LINE.match, rows)):
        text = line["text"]
        for hours, minutes, seconds, fraction in re.findall(_LRC_TIME, line[1]):
            start = (
                int(hours or 0) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}") - early_seconds
            )
            spans.append((start, start + _LONGEST_LINE_SECONDS, text))
        if len(spans) > 2 * MAX_LYRIC_LINES:
            raise BadLyrics(f"more than {MAX_LYRIC_LINES:,} lines")
    if sum(len(text) for _, _, text in spans) > _MOST_LETTERS:
        raise BadLyrics(f"more than {_MOST_LETTERS:,} letters once its lines are repeated")
    spans.sort(key=lambda span: span[0])
    lines = tuple(filter(None, (_lrc_line(*span, early_seconds) for span in _ended_by_the_next(spans))))
    return Lyrics(lines, fields.get("ti") or None, fields.get("ar") or None)


def _lrc_line(start: float, end: float, marked: str, early_seconds: float) -> LyricLine | None:
    """A line that is sung several times has word times for one of them at most."""
    opening, *parts = _WORD_TIME.split(_SINGER.sub("", marked))
    pieces = [TimedText(start, opening)]
    for minutes, seconds, fraction, text in zip(*[iter(parts)] * 4, strict=True):
        pieces.append(
            TimedText(int(minutes) * 60 + float(f"{seconds}.{fraction or 0}") - early_seconds, text)
        )
    span = (start, end, _SINGER.sub("", "".join(piece.text for piece in pieces)))
    is_its_own = parts and start - _PAUSE_SECONDS <= pieces[1].start <= end
    return _with_words(span, pieces if is_its_own else [])


def _with_words(span: tuple[float, float, str], pieces: Sequence[TimedText]) -> LyricLine | None:
    """Each piece lasts until the next one, and the last until the line's end. None for a line of no text."""
    lines = _timed_lines([span])
    if not lines or not pieces:
        return next(iter(lines), None)
    ends = [*(piece.start for piece in pieces[1:]), span[1]]
    worded = line_of(LyricWord(one.text, one.start, end) for one, end in zip(pieces, ends, strict=True))
    return replace(lines[0], words=worded.words) if worded.text == lines[0].text else lines[0]


def _ultrastar(rows: Sequence[str]) -> Lyrics:
    fields = {found[1].upper(): tidy(found[2]) for row in rows if (found := _ULTRASTAR_FIELD.match(row))}
    beats_per_minute = _number(fields.get("BPM", ""), "#BPM")
    if beats_per_minute < 1:
        raise BadLyrics(f"#BPM is {fields['BPM']!r}, which is no tempo")
    gap_seconds = _number(fields.get("GAP") or "0", "#GAP") / 1000
    relative = fields.get("RELATIVE", "").lower() == "yes"

    # A space after a syllable ends its word, unless an editor has padded every row.
    padding = min(len(row) - len(row.rstrip()) for row in rows[:-1] or rows)
    rows = [row[: max(len(row) - padding, len(row.rstrip()))] for row in rows]

    lines: list[list[tuple[int, int, str]]] = [[]]
    origin = 0
    for row in rows:
        if note := _ULTRASTAR_NOTE.fullmatch(row):
            beat = origin + int(note[1])
            first, stop, text = beat, beat + int(note[2]), (note[3] or "").replace("~", "")
            if lines[-1] and not text.strip():  # It holds the syllable before it.
                first, _, held = lines[-1].pop()
                text = held + text
            lines[-1].append((first, stop, text))
        elif pause := _ULTRASTAR_BREAK.fullmatch(row):
            lines.append([])
            if relative:
                origin = 0 if row.startswith("P") else origin + int(pause[2] or pause[1] or 0)
        elif row.strip() == "E":
            break

    def seconds(beat: int) -> float:
        return gap_seconds + beat * 15 / beats_per_minute  # The format's beat is a quarter of its BPM's.

    worded = (
        line_of(LyricWord(text, seconds(first), seconds(stop)) for first, stop, text in line)
        for line in lines
    )
    timed = sorted((line for line in worded if line.text), key=lambda line: (line.start, line.end, line.text))
    audio_names = tuple(fields[name] for name in ("MP3", "AUDIO", "VIDEO") if fields.get(name))
    title, artist = fields.get("TITLE") or None, fields.get("ARTIST") or None
    return Lyrics(tuple(timed), title, artist, audio_names)


def _number(text: str, name: str) -> float:
    try:
        if math.isfinite(number := float(text.replace(",", ".").replace("\u2212", "-"))):
            return number
    except ValueError:
        pass
    raise BadLyrics(f"{name} is {text[:20]!r}, which is not a number")


def _ended_by_the_next(spans: Sequence[tuple[float, float, str]]) -> Iterator[tuple[float, float, str]]:
    """Lines that share a start, such as a line and its translation, share an end too."""
    following = dict(pairwise(sorted({start for start, _, _ in spans})))
    return ((start, min(end, following.get(start, end)), text) for start, end, text in spans)


def _timed_lines(spans: Iterable[tuple[float, float, str]]) -> tuple[LyricLine, ...]:
    return tuple(
        LyricLine(tidy(text), round(max(start, 0), 3), round(max(start, end, 0), 3))
        for start, end, text in spans
        if tidy(text)
    )
