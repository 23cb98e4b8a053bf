"""Cuts text into comparable words, and finds half-remembered ones in a song."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import lazy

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
_LEAST_SIMILARITY = 0.72
# What a sung word that was not typed costs, in typical words, and how many may come in a row.
_SKIP_COST = 0.2
_LONGEST_SKIP = 4
_REACH = _LONGEST_SKIP + 1
# Scores this close differ only by rounding.
_SAME_SCORE = 1e-9
# An `Alignment` in the making.
_RUN = np.dtype(
    [("score", "f8"), ("first", "i4"), ("last", "i4"), ("first_typed", "i4"), ("last_typed", "i4")]
)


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
    return lazy.opencc.OpenCC("t2s")


@lru_cache(maxsize=1 << 16)
def similarity(typed: str, word: str) -> float:
    """1 for the same word, less for another spelling or ending of it, and 0 for another word."""
    if typed == word:
        return 1.0
    if min(len(typed), len(word)) < 3 or abs(len(typed) - len(word)) > 3 or len(set(typed) - set(word)) > 2:
        return 0.0
    ratio = SequenceMatcher(None, typed, word).ratio()
    return ratio**2 if ratio >= _LEAST_SIMILARITY else 0.0


def weight(word: str) -> float:
    """Long words tell more than short ones. A typical word, or a character that is one, weighs 1."""
    return 1.0 if word >= "\u0e00" else min(len(word) + 2, 9) / 6


@dataclass(frozen=True)
class Alignment:
    """Sung words `first` to `last` hold typed words from `first_typed` to `last_typed`, with that `score`."""

    score: float
    first: int
    last: int
    first_typed: int
    last_typed: int


def local_alignments(typed: Sequence[str], sung: Sequence[str]) -> list[Alignment]:
    """The runs of typed words, in order, that score the most, by where in the song they end.

    This is local alignment, a typed word at a time, visiting only the sung words that are like it.
    """
    vocabulary = {word: number for number, word in enumerate(dict.fromkeys(sung))}
    numbers = np.array([vocabulary[word] for word in sung], dtype=np.intp)
    # `recent[n]` has the best run to each sung word that leaves out at least the last n typed words.
    recent = np.zeros((_REACH, len(sung)), dtype=_RUN)
    for at, one in enumerate(typed):
        scores = weight(one) * np.array([similarity(one, word) for word in vocabulary])[numbers]
        positions = np.flatnonzero(scores)
        runs = _runs_to(positions, at, recent)
        runs["score"] += scores[positions]
        recent[1:] = recent[:-1]
        is_better = runs["score"] > recent["score"][0, positions]
        recent[0, positions[is_better]] = runs[is_better]
    best = recent[0]
    least_score = max(best["score"].max(initial=0) - _SAME_SCORE, 0)
    return [Alignment(*run) for run in best[best["score"] > least_score].tolist()]


def _runs_to(positions: NDArray[np.intp], at: int, recent: NDArray[np.void]) -> NDArray[np.void]:
    """For typed word `at` sung at each position, the best run to go on from, or else a new one."""
    runs = np.zeros(len(positions), dtype=_RUN)
    runs["first"], runs["first_typed"] = positions, at
    for distance in range(_REACH, 0, -1):
        before = np.maximum(positions - distance, 0)
        # A word remembered wrongly has already lost its own score, so it is no skip.
        skips = np.arange(distance - 1, -1, -1)
        scores = recent["score"][:distance, before] - _SKIP_COST * skips[:, None]
        left_out, score = scores.argmax(axis=0), scores.max(axis=0)
        is_better = (score > runs["score"]) & (positions >= distance)
        runs[is_better] = recent[left_out[is_better], before[is_better]]
        runs["score"][is_better] = score[is_better]
    runs["last"], runs["last_typed"] = positions, at
    return runs


def score_among(typed: Sequence[str], names: Collection[str]) -> float:
    """The score of the typed words that are among `names`, in any order."""
    return sum(weight(one) * max((similarity(one, name) for name in names), default=0) for one in typed)
