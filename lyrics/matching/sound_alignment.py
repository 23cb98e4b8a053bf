"""Aligns two series of sounds (see `text_sounds`), whatever words they were cut into.

Each step of the dynamic programme is one row of array arithmetic, since numba is too slow to load here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .sounds import ALIKE, VOWELS

# Roughly twice the log odds that the two are one sound as sung and as heard, rather than a chance pair.
_SAME_CONSONANT, _ALIKE_CONSONANTS, _OTHER_CONSONANT = 4, 1, -3
_SAME_VOWEL, _ALIKE_VOWELS, _OTHER_VOWEL = 3, 1, -2
_VOWEL_FOR_CONSONANT = -5
_GAP_COST = 3
# For beginning or ending inside a word, so that "night" finds "knight" before "unite".
_MID_WORD_COST = 2
# A score keeps its alignment's first position in its low bits, so that no path has to be traced back.
_POSITION_BITS = 32
_ASCII = 128
_PAIRED, _ONLY_WRITTEN, _ONLY_HEARD = range(3)


@dataclass(frozen=True)
class SoundMatch:
    """Words `first` to `last` of the song sound like the query, or like a part of it."""

    score: int
    first: int
    last: int


def full_score(sounds: str) -> int:
    """What they score against themselves."""
    return sum(_SAME_VOWEL if sound in VOWELS else _SAME_CONSONANT for sound in sounds)


def local_matches(query: str, sung: Sequence[str], *, count: int, least_share: float) -> list[SoundMatch]:
    """The best places for the query among the sounds of a song's words, best first, none overlapping.

    Each has at least `least_share` of the best one's score.
    """
    if not query or not sung:
        return []
    word_numbers = _word_numbers(sung)
    packed = _best_ending_at(query, "".join(sung), word_numbers)
    scores = packed >> _POSITION_BITS
    firsts = word_numbers[packed & ((1 << _POSITION_BITS) - 1)]
    least_score = max(least_share * scores.max(), 1)
    matches: list[SoundMatch] = []
    while len(matches) < count and scores[end := scores.argmax()] >= least_score:
        match = SoundMatch(int(scores[end]), int(firsts[end]), int(word_numbers[end]))
        matches.append(match)
        scores[(word_numbers >= match.first) & (firsts <= match.last)] = 0
    return matches


def global_pairs(written: Sequence[str], heard: Sequence[str]) -> list[tuple[int, int, int]]:
    """Aligns the sounds of all of two texts' lines. Gives (position in each, score) for each pair of sounds.

    Between two written lines any amount may be heard, since lyrics often give a chorus only once. It takes
    a byte for each pair of positions.
    """
    row_scores = _RowScores("".join(heard))
    positions = np.arange(row_scores.length + 1)
    line_ends = set(np.cumsum([len(line) for line in written]).tolist())
    sounds = "".join(written)
    steps = np.empty((len(sounds), row_scores.length + 1), dtype=np.int8)
    totals = np.zeros(row_scores.length + 1, dtype=np.int64)
    for row, sound in enumerate(sounds):
        paired = totals[:-1] + row_scores.of(sound)
        totals -= 1  # Less than a gap in a search: whole lines go unheard.
        steps[row] = _ONLY_WRITTEN
        steps[row, 1:][paired > totals[1:]] = _PAIRED
        np.maximum(totals[1:], paired, out=totals[1:])
        ramp = 0 if row + 1 in line_ends else positions
        skipping = np.maximum.accumulate(totals + ramp) - ramp
        steps[row, skipping > totals] = _ONLY_HEARD
        totals = skipping
    pairs = []
    row, column = len(sounds) - 1, row_scores.length
    while row >= 0:
        step = int(steps[row, column])
        column -= step != _ONLY_WRITTEN
        if step == _PAIRED:
            pairs.append((row, column, int(row_scores.of(sounds[row])[column])))
        row -= step != _ONLY_HEARD
    return pairs[::-1]


def _word_numbers(words: Sequence[str]) -> NDArray[np.intp]:
    return np.repeat(np.arange(len(words)), [len(word) for word in words])


def _best_ending_at(query: str, sung: str, word_numbers: NDArray[np.intp]) -> NDArray[np.int64]:
    """Smith-Waterman: for each sung sound, the best alignment that ends on it, with its first position."""
    unit = np.int64(1) << _POSITION_BITS
    positions = np.arange(len(sung), dtype=np.int64)
    is_inside = np.diff(word_numbers, prepend=-1, append=-1) == 0
    fresh = positions - unit * _MID_WORD_COST * is_inside[:-1]
    ramp = unit * _GAP_COST * positions
    row_scores = _RowScores(sung, unit)
    row = fresh - unit * _GAP_COST
    best = row.copy()
    for sound in query:
        paired = fresh.copy()
        np.maximum(paired[1:], row[:-1], out=paired[1:])
        paired += row_scores.of(sound)
        np.maximum(best, paired, out=best)
        row = np.maximum(paired, row - unit * _GAP_COST)
        row = np.maximum.accumulate(row + ramp) - ramp
    return best - unit * _MID_WORD_COST * is_inside[1:]


class _RowScores:
    """The score of any one sound against each of a series, in multiples of `unit`."""

    def __init__(self, sounds: str, unit: int | np.int64 = 1) -> None:
        self.length = len(sounds)
        self._codes = np.frombuffer(sounds.encode("utf-32-le"), dtype=np.uint32)
        self._columns = np.minimum(self._codes, _ASCII - 1)
        self._unit = unit
        self._rows: dict[str, NDArray[np.int64]] = {}

    def of(self, sound: str) -> NDArray[np.int64]:
        if sound not in self._rows:
            if sound.isascii():
                scores = _pair_scores()[ord(sound)][self._columns]
            else:
                scores = np.where(self._codes == ord(sound), _SAME_CONSONANT, _OTHER_CONSONANT)
            self._rows[sound] = scores.astype(np.int64) * self._unit
        return self._rows[sound]


@cache
def _pair_scores() -> NDArray[np.int64]:
    is_vowel = np.array([chr(code) in VOWELS for code in range(_ASCII)])
    scores = np.full((_ASCII, _ASCII), _VOWEL_FOR_CONSONANT)
    scores[np.ix_(is_vowel, is_vowel)] = _OTHER_VOWEL
    scores[np.ix_(~is_vowel, ~is_vowel)] = _OTHER_CONSONANT
    for one, other in ALIKE:
        score = _ALIKE_VOWELS if other in VOWELS else _ALIKE_CONSONANTS
        scores[ord(one), ord(other)] = scores[ord(other), ord(one)] = score
    np.fill_diagonal(scores, np.where(is_vowel, _SAME_VOWEL, _SAME_CONSONANT))
    return scores
