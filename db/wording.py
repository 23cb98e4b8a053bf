"""Cuts text into comparable words, and finds half-remembered ones in a song."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import Any

# Scripts written without spaces, where each character counts as a word: Thai, Lao, kana, Han and
# Hangul (which has spaces, but people disagree on where).
_UNSPACED = "\u0e00-\u0eff\u3005\u3040-\u30fa\u3400-\u9fff\uac00-\ud7af\U00020000-\U0003134f"
# `\w` lacks the vowel signs of the Indic scripts.
_WORD = re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]|[\u0900-\u0963\u0966-\u0dff])+")
_HAN = re.compile("[\u3400-\u9fff]")
# Accents, Hebrew and Arabic points, apostrophes, soft hyphens and the Japanese long-vowel mark.
_IGNORED = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u065f'`\u2018\u2019\u02bc\u00ad\u30fc]")
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "&": " and "}
    | {chr(katakana): chr(katakana - 0x60) for katakana in range(0x30A1, 0x30F7)}
)

# Below this share of letters in common, two words are different words rather than two spellings.
_LEAST_LIKENESS = 0.72
# What a sung word that was not typed costs, in typical words, and how many may come in a row.
_SKIP_COST = 0.2
_LONGEST_SKIP = 4


def words(text: str) -> list[str]:
    """Without case, accents or punctuation, and with one form of each kana and Chinese character."""
    decomposed = unicodedata.normalize("NFKD", text.replace("\u00b4", "")).casefold()
    plain = unicodedata.normalize("NFC", _IGNORED.sub("", decomposed)).translate(_PLAIN_LETTERS)
    return _WORD.findall(_HAN.sub(lambda character: _simplified(character[0]), plain))


@cache
def _simplified(character: str) -> str:
    return _converter().convert(character)


@cache
def _converter() -> Any:
    from opencc import OpenCC

    return OpenCC("t2s")


@lru_cache(maxsize=1 << 16)
def likeness(typed: str, word: str) -> float:
    """1 for the same word, less for another spelling or ending of it, and 0 for another word."""
    if typed == word:
        return 1.0
    if min(len(typed), len(word)) < 3 or abs(len(typed) - len(word)) > 3 or len(set(typed) - set(word)) > 2:
        return 0.0
    ratio = SequenceMatcher(None, typed, word).ratio()
    return ratio**2 if ratio >= _LEAST_LIKENESS else 0.0


def weight(word: str) -> float:
    """Long words tell more than short ones. A typical word, or a character that is one, weighs 1."""
    return 1.0 if word >= "\u0e00" else min(len(word) + 2, 9) / 6


@dataclass(frozen=True)
class Passage:
    """Sung words `first` to `last` hold the typed words numbered in `found`, together worth `worth`."""

    worth: float
    first: int
    last: int
    found: tuple[int, ...]


def passages(typed: Sequence[str], sung: Sequence[str]) -> list[Passage]:
    """For each sung word that is like a typed one, the best run of typed words in order that ends there.

    This is local alignment, visiting only the cells where the words are alike.
    """
    alike = {
        word: [(at, weight(one) * share) for at, one in enumerate(typed) if (share := likeness(one, word))]
        for word in set(sung)
    }
    found: list[Passage] = []
    reachable = 0
    for position, word in enumerate(sung):
        while reachable < len(found) and found[reachable].last < position - 1 - _LONGEST_SKIP:
            reachable += 1
        earlier = found[reachable:] if alike[word] else []
        for at, worth in alike[word]:
            best = Passage(worth, position, position, (at,))
            for before in earlier:
                if before.found[-1] < at:
                    # A word remembered wrongly has already lost its own worth, so it is no skip.
                    skipped = max(position - before.last - (at - before.found[-1]), 0)
                    total = before.worth + worth - _SKIP_COST * skipped
                    if total > best.worth:
                        best = Passage(total, before.first, position, (*before.found, at))
            found.append(best)
    return found


def worth_among(typed: Sequence[str], names: Collection[str]) -> float:
    """What the typed words that are among `names` are worth, in any order."""
    return sum(weight(one) * max((likeness(one, name) for name in names), default=0) for one in typed)
