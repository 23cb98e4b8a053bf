"""Puts lyrics into a song's tags, and gives those that are there new times."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..audio.tags import Tags
from ..base.text import TimedText
from . import formats
from .formats.syllables import tag_lines
from .lines import LyricLine

_LYRICS_FIELD = re.compile(r"(synced ?|unsynced ?)?lyrics([-_:. ].*)?")


def is_lyrics_field(name: str) -> bool:
    return bool(_LYRICS_FIELD.fullmatch(name))


def with_lyrics(tags: Tags, lines: Sequence[LyricLine]) -> Tags:
    """Lyrics in the song's own tags stay as they are written."""
    texts = [text for name in filter(is_lyrics_field, tags) for text in tags.fields[name]]
    timed = [as_timed_text(tag_lines(entries)) for entries in tags.timed_lyrics]
    if not lines:
        return tags
    if any(line.start is None for line in lines):
        return tags.filled_from(Tags.of({"lyrics": "\n".join(line.text for line in lines)}))
    if as_timed_text(lines) not in (as_timed_text(_timed_lines_in(text)) for text in texts):
        timed.insert(0, as_timed_text(lines))
    return replace(tags, timed_lyrics=tuple(dict.fromkeys(timed)))


def with_timed_lines(tags: Tags, retime: Callable[[Sequence[LyricLine]], tuple[TimedText, ...]]) -> Tags:
    """Lyrics with times in any field become `timed_lyrics`, with new times."""
    timed = [[LyricLine(one.text, one.start, one.start) for one in lines] for lines in tags.timed_lyrics]
    fields = dict(tags.fields)
    for name in filter(is_lyrics_field, tags):
        parsed = {text: _timed_lines_in(text) for text in fields.pop(name)}
        timed += filter(None, parsed.values())
        if untimed := tuple(text for text, lines in parsed.items() if not lines):
            fields[name] = untimed
    return replace(tags, fields=fields, timed_lyrics=tuple(dict.fromkeys(filter(None, map(retime, timed)))))


def _timed_lines_in(text: str) -> list[LyricLine]:
    with suppress(formats.BadLyrics):
        return [line for line in formats.parse(text).lines if line.start is not None]
    return []


def as_timed_text(lines: Sequence[LyricLine], tempo: float = 1.0) -> tuple[TimedText, ...]:
    return tuple(TimedText(round((line.start or 0) / tempo, 3), line.text) for line in lines)
