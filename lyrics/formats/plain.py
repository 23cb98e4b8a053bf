"""Reads lyrics that have no times, as people type them or paste them from a web page."""

import re
from collections.abc import Sequence

from ...base.rows import Row
from ...base.text import tidy
from ..lines import LyricLine
from .model import Lyrics

_SECTION = (
    r"(?:(?:pre|post)[- ]?)?(?:chorus|verse|refrain|hook)|intro|outro|bridge|interlude|instrumental|solo|coda"
    r"|couplet|pont|strophe|estribillo|coro|verso|estrofa|puente|ritornello|strofa|refrão|куплет|припев"
)
_REPEATS = r"\(?(?:[x×] ?\d|\d ?[x×])\)?"
_HEADING = re.compile(
    rf"\[[^\]]*\]:?(?: {_REPEATS})?"
    rf"|[(*{{]*(?:repeat |guitar |\d\. ?)?(?:{_SECTION})(?: ?\d{{1,2}})?:?(?: {_REPEATS})?[)*}}]*:?",
    re.IGNORECASE,
)
# What sites put around the words.
_CLUTTER = re.compile(
    r"^(?:You might also like|See .{1,60} Live|Get tickets as low as .*|Submit Corrections|Embed|\d+Embed"
    r"|(?i:(?:song)?writer(?:s|\(s\))?|source|lyrics|music|written|composer|publisher)(?: by)?: .*"
    r"|(?i:lyrics (?:powered|licensed|provided) by) .*|Thanks to .* for (?:adding|correcting) these lyrics\."
    r"|(?:作词|作詞|作曲|编曲|編曲) ?[:：].*|.*(?:©|https?://|\bwww\.\w).*)$"
    # Genius runs these into the words: a notice before a line, and a button after the last.
    r"|^You might also like|(?<=\S)(?:You might also like)?\d{0,6}Embed$"
)
# A page's heading, such as "Yesterday Lyrics", after any counts and menus, and before any introduction.
_PAGE_TOP = re.compile(
    r"\A(?:\d+ Contributors?(?s:.{0,1500}?) Lyrics(?:(?s:.{0,1000}?)Read More)?|.{1,100} (?:Lyrics|LYRICS)$"
    r'|".{1,100}" lyrics(?:\n.{1,100} Lyrics\n".{1,100}")?$)',
    re.MULTILINE,
)


def read(rows: Sequence[Row]) -> Lyrics:
    texts = [tidy(row.text) for row in rows]
    below_the_top = _PAGE_TOP.sub(lambda top: "\n" * top[0].count("\n"), "\n".join(texts)).split("\n")
    sung = [tidy(_CLUTTER.sub("", text)) for text in below_the_top]
    return Lyrics(
        tuple(LyricLine(text) for text in sung if text and not is_heading(text)),
        left_out=tuple(row for row, text, kept in zip(rows, texts, sung, strict=False) if text and not kept),
    )


def is_heading(text: str) -> bool:
    """Such as `[Bridge]`, `Verse 2:` or `(Chorus x2)`."""
    return not text[:1].islower() and bool(_HEADING.fullmatch(text.strip()))
