"""Reads TTML, of which pysubs2 would drop the translations that Apple's lyrics have."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from ...base.rows import Row
from ...base.text import tidy
from ..lines import LyricLine
from .model import BadLyrics, Lyrics
from .subtitles import Cue, clock_seconds, sung_lines

_ROOT = re.compile(r"<(?:\w+:)?tt[\s>]")
_OFFSET = re.compile(r"(\d{1,15}(?:\.\d{1,9})?)(h|m|s|ms|f|t|)")
# Spans that Apple's lyrics put beside the sung words.
_OTHER_ROLES = ("x-translation", "x-roman", "x-bg")


def is_ttml(rows: Sequence[Row]) -> bool:
    return (
        bool(rows) and rows[0].text.startswith("<") and any(_ROOT.search(row.text + " ") for row in rows[:20])
    )


def read(rows: Sequence[Row]) -> Lyrics:
    """Lines that have no time follow those that have."""
    texts = {row.number: row.text for row in rows}
    # With its empty rows, so that the parser's line numbers are the file's.
    text = "\n".join(texts.get(number, "") for number in range(rows[0].number, rows[-1].number + 1))
    if "<!ENTITY" in text:
        raise BadLyrics("XML that defines entities")
    try:
        root = ElementTree.fromstring(text)
        rates = {_local(name): value for name, value in root.attrib.items()}
        units = {"h": 3600, "m": 60, "s": 1, "": 1, "ms": 0.001}
        units |= {"f": 1 / int(rates.get("frameRate", 30)), "t": 1 / int(rates.get("tickRate", 1))}
        lines = [one for one in root.iter() if _local(one.tag) == "p"]
        cues = [_cue(line, units) for line in lines if _times(line, "begin")]
        untimed = [tidy(_text(line, [])) for line in lines if not _times(line, "begin")]
    except ElementTree.ParseError as error:
        raise BadLyrics(f"damaged TTML in line {rows[0].number - 1 + error.position[0]}") from error
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise BadLyrics("damaged TTML") from error
    return Lyrics(sung_lines(cues) + tuple(map(LyricLine, filter(None, untimed))))


def _cue(line: ElementTree.Element, units: dict[str, float]) -> Cue:
    def seconds(time: str) -> float:
        if offset := _OFFSET.fullmatch(time):
            return float(offset[1]) * units[offset[2]]
        if with_frames := re.fullmatch(r"(\d{1,4}:\d\d:\d\d):(\d{1,3})", time):
            return clock_seconds(with_frames[1]) + int(with_frames[2]) * units["f"]
        return clock_seconds(time)

    start = seconds(_times(line, "begin")[0])
    ends = (
        [line.attrib["end"]] if "end" in line.attrib else [] if "dur" in line.attrib else _times(line, "end")
    )
    end = seconds(ends[-1]) if ends else start + seconds(line.get("dur", "5s"))
    others: list[str] = []
    return Cue(start, end, (*_text(line, others).split("\n"), *others))


def _times(line: ElementTree.Element, name: str) -> list[str]:
    """The line's own, and then its words'."""
    return [one.attrib[name] for one in line.iter() if name in one.attrib]


def _text(element: ElementTree.Element, others: list[str]) -> str:
    pieces = [(element.text or "").replace("\n", " ")]
    for child in element:
        roles = [value for name, value in child.attrib.items() if _local(name) == "role"]
        if _local(child.tag) == "br":
            pieces.append("\n")
        elif any(role in _OTHER_ROLES for role in roles):
            others.append(_text(child, others))
        elif _local(child.tag) == "span":
            pieces.append(_text(child, others))
        pieces.append((child.tail or "").replace("\n", " "))
    return "".join(pieces)


def _local(name: str) -> str:
    return name.rpartition("}")[2]
