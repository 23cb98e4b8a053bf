"""Cuts a line into the words that carry times, and gathers syllables or tokens into such words."""

import re
from collections.abc import Iterable

from ..audio.text import tidy
from .rows import LyricLine, LyricSource, LyricWord

# Thai, Lao, kana and Han.
_UNSPACED = "\u0e00-\u0eff\u3005\u3041-\u30fa\u3400-\u9fff\U00020000-\U0003134f"
_WORD = re.compile(rf"(?:[^\s\w]*[{_UNSPACED}](?:[^\s\w]|\u30fc)*|[^\s{_UNSPACED}]+)\s*")


def spaced_words(text: str) -> list[str]:
    """Each with the space that follows it, so that they join into the text again."""
    return _WORD.findall(text)


def line_of(pieces: Iterable[LyricWord], source: LyricSource = "file") -> LyricLine:
    """Each piece is any stretch of the line's text, with its spaces. A line of no words has no times."""
    texts: list[str] = []
    letter_times: list[tuple[float, float]] = []
    for piece in pieces:
        texts.append(piece.text)
        letter_times += _letter_times(piece)
    text = "".join(texts)
    words = []
    for found in _WORD.finditer(text):
        last = found.start() + len(found[0].rstrip()) - 1
        start, end = max(letter_times[found.start()][0], 0), letter_times[last][1]
        if word := tidy(found[0]):
            words.append(LyricWord(word, round(start, 3), round(max(start, end), 3)))
    text = tidy(text)
    if not words:
        return LyricLine(text, source=source)
    is_whole = len(words) == len(spaced_words(text))  # Tidying can join two, by dropping what was between.
    end = max(words[0].start, words[-1].end)
    return LyricLine(text, words[0].start, end, source, tuple(words) if is_whole else ())


def _letter_times(piece: LyricWord) -> list[tuple[float, float]]:
    """A piece's time is shared among its characters, of which spaces get none."""
    step = (piece.end - piece.start) / max(len("".join(piece.text.split())), 1)
    times = []
    start = piece.start
    for letter in piece.text:
        end = start if letter.isspace() else start + step
        times.append((start, end))
        start = end
    return times
