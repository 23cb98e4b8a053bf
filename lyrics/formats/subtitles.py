"""Parses subtitles: SubRip, WebVTT, SubViewer, SubStation Alpha and TTML, and the tracks inside a video.

pysubs2 reads all but TTML, of which it would drop the translations that Apple's lyrics have.
"""

import html
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

import pysubs2
from pysubs2.time import ms_to_str

from ...audio.io.container import SubtitleTrack
from ...base.text import decode_text, tidy

_TIME = r"(?:\d{1,4}:)?\d{1,3}:\d{1,2}(?:[.,:]\d{1,6})?"
_TIMING = re.compile(rf"\s*({_TIME})(?:\s*-{{1,3}} ?>\s*|,(?=\d+:\d+:))({_TIME})(?:\s.*)?")
_MARKUP = re.compile(r"<rt>[^<]*|<rp>[^<]*|</?[A-Za-z\d][^<>]*>|\{\\[^{}]*\}")
_NOTE_SIGNS = str.maketrans("♪♫♬♩", "    ")
# Captions describe what they cannot spell out, as in "[Music]".
_DESCRIPTION = re.compile(r"\[[^\]]*\]")
_TTML_ROOT = re.compile(r"<(?:\w+:)?tt[\s>]")
_TTML_OFFSET = re.compile(r"(\d{1,15}(?:\.\d{1,9})?)(h|m|s|ms|f|t|)")
# Spans that Apple's lyrics put beside the sung words.
_TTML_OTHER_ROLES = ("x-translation", "x-roman", "x-bg")
# Captions that scroll are joined by cues this short, which only repeat what is on the screen.
_FLICKER_SECONDS = 0.05


class BadSubtitles(ValueError):
    """Its message says why, in a few words."""


@dataclass(frozen=True)
class Cue:
    """`rows` are shown together: a line that wraps, or a line and its translation."""

    start: float
    end: float
    rows: tuple[str, ...]


def parse(text: str) -> list[Cue] | None:
    """In time order. None if the text is not subtitles."""
    rows = text.replace("\r\r\n", "\n").splitlines()  # Line ends that were converted twice.
    if text.lstrip().startswith("<") and _TTML_ROOT.search(text[:2000]):
        return _tidied(_ttml(text.lstrip()))
    if any(map(_TIMING.fullmatch, rows)):
        return _tidied(_blocks(rows))
    if any(row.strip().lower() == "[events]" for row in rows):
        return _tidied(_substation(rows))
    return [] if text.startswith("WEBVTT") else None


def of_track(track: SubtitleTrack) -> list[Cue]:
    cues = []
    for start, end, content in track.packets:
        if track.codec == "mov_text":  # Its length comes first, and styles follow.
            content = content[2 : 2 + int.from_bytes(content[:2])]
        text = decode_text(content)
        if track.codec in ("ass", "ssa"):  # Matroska keeps eight fields before the text.
            cues.append(Cue(start, end, _substation_rows(pysubs2.SSAEvent(text=text.split(",", 8)[-1]))))
        else:
            cues.append(Cue(start, end, _unescaped_rows(_without_markup(text))))
    return _tidied(cues)


def _events(rows: Iterable[str], format_name: str) -> pysubs2.SSAFile:
    try:
        with warnings.catch_warnings(action="ignore"):  # Of margins and alignments.
            return pysubs2.SSAFile.from_string("\n".join(rows), format_name)
    except (ValueError, NotImplementedError) as error:
        raise BadSubtitles("damaged subtitles") from error


def _blocks(rows: Sequence[str]) -> Iterator[Cue]:
    """The formats that put text under a row of times differ only in how they spell those."""

    def as_subrip(row: str) -> str:
        if timing := _TIMING.fullmatch(row):
            return " --> ".join(ms_to_str(1000 * _seconds(time), fractions=True) for time in timing.groups())
        return _without_markup(row)

    for event in _events(map(as_subrip, rows), "srt"):
        # What follows an empty row is a note, or the next cue's name.
        text = event.text.replace("\\N", "\n").partition("\n\n")[0]
        yield Cue(event.start / 1000, event.end / 1000, _unescaped_rows(text))


def _without_markup(text: str) -> str:
    return _MARKUP.sub("", re.sub(r"<br\s*/?>|\[br\]|\\N", "\n", text))


def _unescaped_rows(text: str) -> tuple[str, ...]:
    # Python refuses to convert a number of thousands of digits.
    return tuple(html.unescape(re.sub(r"&#\d{8,};?", "", text)).splitlines())


def _substation(rows: Sequence[str]) -> Iterator[Cue]:
    for event in _events((row for row in rows if row.lstrip().startswith(("Dialogue:", "Comment:"))), "ass"):
        # A karaoke template turns each line into a comment, and draws it as many scraps marked "fx".
        if event.effect == "karaoke" if event.is_comment else event.effect != "fx":
            yield Cue(event.start / 1000, event.end / 1000, _substation_rows(event))


def _substation_rows(event: pysubs2.SSAEvent) -> tuple[str, ...]:
    return () if event.is_drawing else tuple(event.plaintext.splitlines())


def _ttml(text: str) -> list[Cue]:
    if "<!ENTITY" in text:
        raise BadSubtitles("XML that defines entities")
    try:
        root = ElementTree.fromstring(text)
        rates = {_local(name): value for name, value in root.attrib.items()}
        units = {"h": 3600, "m": 60, "s": 1, "": 1, "ms": 0.001}
        units |= {"f": 1 / int(rates.get("frameRate", 30)), "t": 1 / int(rates.get("tickRate", 1))}
        lines = (one for one in root.iter() if _local(one.tag) == "p" and "begin" in one.attrib)
        return [_ttml_cue(line, units) for line in lines]
    except (ElementTree.ParseError, ValueError, ArithmeticError, RecursionError) as error:
        raise BadSubtitles("damaged TTML") from error


def _ttml_cue(line: ElementTree.Element, units: dict[str, float]) -> Cue:
    def seconds(time: str) -> float:
        if offset := _TTML_OFFSET.fullmatch(time):
            return float(offset[1]) * units[offset[2]]
        if with_frames := re.fullmatch(r"(\d{1,4}:\d\d:\d\d):(\d{1,3})", time):
            return _seconds(with_frames[1]) + int(with_frames[2]) * units["f"]
        return _seconds(time)

    start = seconds(line.attrib["begin"])
    end = seconds(line.attrib["end"]) if "end" in line.attrib else start + seconds(line.get("dur", "5s"))
    others: list[str] = []
    return Cue(start, end, (*_ttml_text(line, others).split("\n"), *others))


def _ttml_text(element: ElementTree.Element, others: list[str]) -> str:
    pieces = [(element.text or "").replace("\n", " ")]
    for child in element:
        roles = [value for name, value in child.attrib.items() if _local(name) == "role"]
        if _local(child.tag) == "br":
            pieces.append("\n")
        elif any(role in _TTML_OTHER_ROLES for role in roles):
            others.append(_ttml_text(child, others))
        elif _local(child.tag) == "span":
            pieces.append(_ttml_text(child, others))
        pieces.append((child.tail or "").replace("\n", " "))
    return "".join(pieces)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _seconds(time: str) -> float:
    if not re.fullmatch(_TIME, time):
        raise ValueError(time)
    parts = re.split("[:.,]", time)
    fraction = parts.pop() if len(parts) == 4 or re.search("[.,]", time) else "0"
    return sum(int(part) * 60**place for place, part in enumerate(reversed(parts))) + float(f"0.{fraction}")


def _tidied(cues: Iterable[Cue]) -> list[Cue]:
    """Without signs, descriptions, and the repeats that come of drawing a line in layers or scrolling it."""
    kept: dict[Cue, None] = {}
    shown: tuple[str, ...] = ()
    for cue in sorted(cues, key=lambda cue: cue.start):
        rows = tuple(filter(None, (tidy(row.translate(_NOTE_SIGNS)) for row in cue.rows)))
        is_flicker = cue.end - cue.start < _FLICKER_SECONDS and set(rows) <= set(shown)
        has_scrolled = len(rows) > 1 and rows[:1] == shown[-1:]
        if not is_flicker:
            shown = rows
            if sung := tuple(row for row in rows[has_scrolled:] if not _DESCRIPTION.fullmatch(row)):
                kept[Cue(cue.start, max(cue.start, cue.end), sung)] = None
    return list(kept)
