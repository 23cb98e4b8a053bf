"""Keeps a song's tags true of audio that is cropped, or in another tempo or key."""

import re
from collections.abc import Callable
from dataclasses import replace

from ..audio.tags import Tags
from ..audio.units import NOTE_NAMES, parse_pitch
from ..lyrics.lines import within
from ..lyrics.tags import as_timed_text, is_lyrics_field, with_timed_lines

_TEMPO_FIELD = re.compile(r"[tf]?bpm([\W_].*)?|tempo")
_KEY_FIELD = re.compile(r"(initial|musical|camelot|open|t)?[\W_]?key|camelot")
_NAMED_KEY = re.compile(r"([A-G][#♯b♭]?)(m?|\s?(?i:maj(or)?|min(or)?))")
# DJs number the keys around the circle of fifths: Camelot with A and B, Open Key with m and d.
_NUMBERED_KEY = re.compile(r"(0?[1-9]|1[0-2])([ABmd])")
# DJ programs also write the key and the tempo into comments, as in "8A - 124".
_DJ_COMMENT = re.compile(rf"^{_NUMBERED_KEY.pattern}\b|(?i:\bbpm\b|\dbpm|\bkey\s?[:=])")


def cropped(tags: Tags, start: float, end: float | None) -> Tags:
    """For that range of the song. Lyrics without times go, since nothing says which of them it holds."""
    if not start and end is None:
        return tags
    tags = with_timed_lines(tags, lambda lines: as_timed_text(within(lines, start, end)))
    return tags.without(filter(is_lyrics_field, tags))


def at_tempo(tags: Tags, factor: float) -> Tags:
    if factor == 1:
        return tags

    def scaled(bpm: str) -> str:
        number = re.fullmatch(r"\d{1,3}(?:[.,](\d{1,9}))?", bpm)
        return f"{float(bpm.replace(',', '.')) * factor:.{len(number[1] or '')}f}" if number else ""

    tags = with_timed_lines(tags, lambda lines: as_timed_text(lines, factor))
    return _rewritten(tags, _TEMPO_FIELD, scaled)


def transposed(tags: Tags, semitones: float | None) -> Tags:
    """None is for a sound whose parts have moved differently, which is in no one key."""
    if semitones is not None and not semitones % 12:
        return tags

    def moved(key: str) -> str:
        if semitones is None or semitones % 1:
            return ""
        if named := _NAMED_KEY.fullmatch(key):
            return NOTE_NAMES[round(parse_pitch(f"{named[1]}4") + semitones) % 12] + named[2]
        numbered = _NUMBERED_KEY.fullmatch(key)
        return f"{round(int(numbered[1]) - 1 + 7 * semitones) % 12 + 1}{numbered[2]}" if numbered else ""

    return _rewritten(tags, _KEY_FIELD, moved)


def _rewritten(tags: Tags, names: re.Pattern[str], rewrite: Callable[[str], str]) -> Tags:
    """A value goes if it is rewritten as nothing, and so does a comment that gives the old key or tempo."""
    pairs = (
        (name, rewrite(text) if names.fullmatch(name) else text)
        for name, texts in tags.fields.items()
        for text in texts
        if not (name == "comment" and _DJ_COMMENT.search(text))
    )
    return replace(tags, fields=Tags.of(pairs).fields)
