"""Finds a MIDI file's sung words among its texts, which also hold chords, credits and headings."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ...base.text import TimedText, encoding_of, tidy
from . import smf

# Syllables of two voices that are this close together are sung at once.
_TOGETHER_SECONDS = 0.06
# Fewer syllables than this between another voice's are sung across them, and not in turn.
_LEAST_TURN_SYLLABLES = 3
# Text events at fewer times than this are notes about the file.
_LEAST_TEXT_TIMES = 4
_MOST_VERSIONS = 16
# Words that have this share of their runs of letters in another version are that version again.
_SAME_WORDS_SHARE = 0.8

# The MIDI Association's RP-026 puts a character set and the song's details in braces.
_DETAIL = re.compile(r"\{[@#](?:(\w+)=([^}]*)|\w*)\}")
_CHORD = re.compile(r"[A-H][#b]?(?:maj|min|dim|aug|sus|add|[mM+°#b()\d-])*(?:/[A-H][#b]?)?|N\.?C\.?")
_NOT_SUNG = re.compile(
    r"^[@%]|(?:sequenced|arranged|transcribed|composed|generated|created|words|music|lyrics|karaoke) by\b"
    r"|copyright|©|\(c\) ?\d|all rights reserved|https?://|www\.|\w@\w+\.\w"
    r"|^(?:intro|verse|chorus|bridge|outro) ?\d+:?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Words:
    """`verses` are sung to the same notes. The first has the most syllables."""

    verses: tuple[tuple[TimedText, ...], ...]
    title: str | None
    artist: str | None


def words_of(events: Sequence[smf.Event]) -> Words:
    texts = [event for event in events if event.kind in (smf.LYRIC, smf.TEXT)]
    encoding = encoding_of(b"".join(event.data.rstrip(b"\0") for event in texts))
    headings: list[str] = []
    details: dict[str, str] = {}
    is_karaoke = False
    # Files often hold the words twice: as text and as lyrics, or once for each voice.
    by_source: defaultdict[tuple[int, int], list[TimedText]] = defaultdict(list)
    for event in texts:
        text = encoding.decode(event.data.rstrip(b"\0"))
        details |= {name.lower(): tidy(value) for name, value in _DETAIL.findall(text)}
        is_karaoke |= text.startswith(("@K", "@T"))
        if text.startswith("@T") and tidy(text[2:]):
            headings.append(tidy(text[2:]))
        elif (text := _DETAIL.sub("", text)) and not _NOT_SUNG.search(text):
            by_source[event.kind, event.track].append(TimedText(event.seconds, text))

    sung = {source: texts for source, texts in by_source.items() if not _are_chords(texts)}
    versions = [texts for (kind, _), texts in sung.items() if kind == smf.LYRIC]
    # Text events hold a .kar file's words. Another file's are in them only if it has no lyric events.
    if is_karaoke or not any(_letters(texts) for texts in versions):
        as_text = (texts for (kind, _), texts in sung.items() if kind == smf.TEXT)
        versions += [texts for texts in as_text if len({one.start for one in texts}) >= _LEAST_TEXT_TIMES]
    title, artist, *_ = [*headings, None, None]
    verses = [verse for version in versions[:_MOST_VERSIONS] for verse in _verses(version)]
    return Words(_merged(verses), details.get("title") or title, details.get("artist") or artist)


def _are_chords(texts: Sequence[TimedText]) -> bool:
    words = [word for one in texts for word in one.text.split()]
    return sum(bool(_CHORD.fullmatch(word)) for word in words) > 0.8 * len(words)


def _verses(version: Sequence[TimedText]) -> list[list[TimedText]]:
    """Notation programs write a note's syllable of each verse in turn, on the same tick."""
    ticks = [list(texts) for _, texts in groupby(version, lambda one: one.start)]
    counts = [count for texts in ticks if (count := sum(bool(_letters([one])) for one in texts))]
    if sum(count > 1 for count in counts) <= len(counts) / 3 or len(counts) < 2:
        return [list(version)]
    verses: defaultdict[int, list[TimedText]] = defaultdict(list)
    for texts in ticks:
        number = -1
        for one in texts:
            number += bool(_letters([one]))
            verses[min(max(number, 0), _MOST_VERSIONS)].append(one)
    return list(verses.values())


def _merged(versions: Sequence[list[TimedText]]) -> tuple[tuple[TimedText, ...], ...]:
    """Voices that take turns are one verse, other words to the same notes another, and repeats go."""
    lead, *others = sorted(versions, key=len, reverse=True)[:_MOST_VERSIONS] or [[]]
    verses = [lead]
    for other in others:
        turns = dict.fromkeys(_turns(verses[0], other))
        verses[0] = sorted([*verses[0], *turns], key=lambda one: one.start)
        together = [one for one in other if one not in turns]
        runs = _letter_runs(together)
        if all(len(runs & _letter_runs(verse)) < _SAME_WORDS_SHARE * len(runs) for verse in verses):
            verses.append(together)
    return tuple(map(tuple, verses))


def _letters(texts: Sequence[TimedText]) -> str:
    return "".join(letter for one in texts for letter in one.text.casefold() if letter.isalpha())


def _letter_runs(texts: Sequence[TimedText]) -> set[str]:
    letters = _letters(texts)
    return {letters[at : at + 3] for at in range(len(letters) - 2)}


def _turns(first: list[TimedText], second: list[TimedText]) -> list[TimedText]:
    """The syllables that the second voice sings while the first rests."""
    starts = [syllable.start for syllable in first]

    def rest_of(syllable: TimedText) -> int | None:
        following = bisect_left(starts, syllable.start - _TOGETHER_SECONDS)
        is_together = following < len(starts) and starts[following] < syllable.start + _TOGETHER_SECONDS
        return None if is_together else following

    turns = (list(turn) for rest, turn in groupby(second, rest_of) if rest is not None)
    long_turns = (turn for turn in turns if len({one.start for one in turn}) >= _LEAST_TURN_SYLLABLES)
    return [one for turn in long_turns for one in turn]
