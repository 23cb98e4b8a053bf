"""Breaks heard words into lines, by the singer's rests and by the way that Whisper writes them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .languages import UNSPACED
from .whisper import FRAMES_PER_SECOND, Word

# Each sign of a new line has a weight, and a line begins where they add up to 1.
_PHRASE, _FULL_STOP, _CAPITAL, _COMMA = 0.8, 0.8, 0.7, 0.5
_PER_SECOND_OF_REST = 0.9
# A word or two make a line only when they stand well apart.
_FEWEST_WORDS = 3
_APART = 2.0
# What fits on a karaoke screen.
_MOST_LETTERS = 56
_LONGEST_FRAMES = 9 * FRAMES_PER_SECOND

_WIDE = re.compile("[\u2e80-\ud7af]")
_ALWAYS_CAPITAL = re.compile(r"I\b")


def break_marks(words: Sequence[Word]) -> list[float]:
    """For each word, how strongly the text says that a line begins with it."""
    return [_PHRASE] * bool(words) + [_mark(before, word) for before, word in pairwise(words)]


def broken_into_lines(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    rests = [0, *(word.first_frame - before.stop_frame for before, word in pairwise(words))]
    weights = [
        mark + _PER_SECOND_OF_REST * rest / FRAMES_PER_SECOND
        for mark, rest in zip(break_marks(words), rests, strict=False)
    ]
    waiting = [(0, len(words))] if words else []
    while waiting:
        first, stop = waiting.pop()
        if (cut := _best_cut(words, weights, first, stop)) is None:
            yield words[first:stop]
        else:
            waiting += [(cut, stop), (first, cut)]


def _mark(before: Word, word: Word) -> float:
    text, ending = word.text.strip(), before.text.strip()[-1:]
    is_capital = text[:1].isupper() and not _ALWAYS_CAPITAL.match(text)
    # In a script without spaces, Whisper puts one between lines.
    is_spaced = word.text.startswith(" ") and bool(UNSPACED.match(text))
    stop = _FULL_STOP if ending in tuple(".?!。？！") else _COMMA if ending in tuple(",;，、") else 0
    return _PHRASE * (word.opens_phrase or is_spaced) + _CAPITAL * is_capital + stop


def _best_cut(words: Sequence[Word], weights: Sequence[float], first: int, stop: int) -> int | None:
    def leaves_two_lines(cut: int) -> bool:
        return min(cut - first, stop - cut) >= _FEWEST_WORDS

    def weight(cut: int) -> float:
        """Among equals, the one nearest the middle."""
        return weights[cut] + 0.2 * min(cut - first, stop - cut) / (stop - first)

    cuts = [cut for cut in range(first + 1, stop) if leaves_two_lines(cut) or weights[cut] >= _APART]
    if not cuts:
        return None
    best = max(cuts, key=weight)
    return best if weights[best] >= 1 or _is_too_long(words[first:stop]) else None


def _is_too_long(line: Sequence[Word]) -> bool:
    text = "".join(word.text for word in line)
    letters = len(text) + 2 * len(_WIDE.findall(text))
    return letters > _MOST_LETTERS or line[-1].stop_frame - line[0].first_frame > _LONGEST_FRAMES
