"""Parses subtitles: SubRip, WebVTT, SubViewer, SubStation Alpha and TTML, and the tracks inside a video."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from ..audio.container import SubtitleTrack
from ..audio.text import decode_text, tidy

_TIME = r"(?:\d{1,4}:)?\d{1,3}:\d{1,2}(?:[.,:]\d{1,6})?"
_TIMING = re.compile(rf"\s*({_TIME})(?:\s*-{{1,3}} ?>\s*|,(?=\d+:\d+:))({_TIME})(?:\s.*)?")
_MARKUP = re.compile(r"<rt>[^<]*|<rp>[^<]*|</?[A-Za-z\d][^<>]*>|\{\\[^{}]*\}")
_NOTE_SIGNS = str.maketrans("♪♫♬♩", "    ")
# Captions describe what they cannot spell out, as in "[Music]".
_DESCRIPTION = re.compile(r"\[[^\]]*\]")
_SSA_EVENT = re.compile(r"\s*(Dialogue|Comment):(.*)")
_SSA_FIELDS = "layer start end style name marginl marginr marginv effect text".split()
_SSA_DRAWING = re.compile(r"\{[^{}]*\\p[1-9]")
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
        # Matroska keeps eight fields before the text.
        rows = _substation_rows(text.split(",", 8)[-1]) if track.codec in ("ass", "ssa") else _marked_up(text)
        cues.append(Cue(start, end, rows))
    return _tidied(cues)


def _blocks(rows: Sequence[str]) -> Iterator[Cue]:
    """A row of times and the text under it. What follows an empty row is a note, or the next cue's name."""
    timings = [(at, found) for at, row in enumerate(rows) if (found := _TIMING.fullmatch(row))]
    stops = [at for at, _ in timings[1:]] + [len(rows)]
    for (at, timing), stop in zip(timings, stops, strict=True):
        under = list(rows[at + 1 : stop])
        if stop < len(rows) and under and under[-1].strip().isdigit():
            under.pop()
        text = "\n".join(under[: under.index("")] if "" in under else under)
        yield Cue(_seconds(timing[1]), _seconds(timing[2]), _marked_up(text.replace("[br]", "\n")))


def _marked_up(text: str) -> tuple[str, ...]:
    plain = _MARKUP.sub("", re.sub(r"<br\s*/?>|\\N", "\n", text))
    # Python refuses to convert a number of thousands of digits.
    return tuple(html.unescape(re.sub(r"&#\d{8,};?", "", plain)).splitlines())


def _substation(rows: Sequence[str]) -> Iterator[Cue]:
    names = _SSA_FIELDS
    for row in rows:
        if row.strip().lower().startswith("format:") and "text" in row.lower():
            names = [name.strip().lower() for name in row.partition(":")[2].split(",")][:32]
            if not {"start", "end", "text"} <= set(names):
                raise BadSubtitles("its Format row does not list Start, End and Text")
        elif event := _SSA_EVENT.match(row):
            fields = dict(zip(names, map(str.strip, event[2].split(",", len(names) - 1)), strict=False))
            times = [fields.get(name, "") for name in ("start", "end")]
            # A karaoke template turns each line into a comment, and draws it as many scraps marked "fx".
            is_sung = (
                fields.get("effect") == "karaoke" if event[1] == "Comment" else fields.get("effect") != "fx"
            )
            if is_sung and all(re.fullmatch(_TIME, time) for time in times):
                yield Cue(_seconds(times[0]), _seconds(times[1]), _substation_rows(fields.get("text", "")))


def _substation_rows(text: str) -> tuple[str, ...]:
    if _SSA_DRAWING.search(text):
        return ()
    return tuple(re.sub(r"\\[hn]", " ", re.sub(r"\{[^{}]*\}", "", text)).split("\\N"))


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
