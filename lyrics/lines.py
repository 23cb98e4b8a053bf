"""Lines of lyrics, and the words in them that carry times. Times are seconds from the start of the song."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from ..base.text import tidy

# Thai, Lao, kana and Han.
_UNSPACED = "\u0e00-\u0eff\u3005\u3041-\u30fa\u3400-\u9fff\U00020000-\U0003134f"
_WORD = re.compile(rf"(?:[^\s\w]*[{_UNSPACED}](?:[^\s\w]|\u30fc)*|[^\s{_UNSPACED}]+)\s*")

LyricSource = Literal["file", "tag", "transcribed"]


@dataclass(frozen=True)
class LyricWord:
    """A word with its punctuation and without spaces or, in a script that has no spaces, a character."""

    text: str
    start: float
    end: float


@dataclass(frozen=True)
class LyricLine:
    """`start` and `end` are None where the lyrics came without times. Lines compare by text and times.

    `words` is all of the line's words, or none if their times are not known. A `corrected` line is a
    transcribed one whose text someone has put right.
    """

    text: str
    start: float | None = None
    end: float | None = None
    source: LyricSource = field(default="file", compare=False)
    words: tuple[LyricWord, ...] = field(default=(), compare=False, repr=False)
    corrected: bool = field(default=False, compare=False, repr=False)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"words": [asdict(word) for word in self.words]}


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


def within(lines: Sequence[LyricLine], start: float, end: float | None) -> tuple[LyricLine, ...]:
    """The timed lines that begin in that range, with times that count from its start."""
    last = float("inf") if end is None else end

    def moved(seconds: float) -> float:
        return round(max(min(seconds, last) - start, 0), 3)

    return tuple(
        replace(
            line,
            start=moved(line.start),
            end=moved(line.end),
            words=tuple(LyricWord(word.text, moved(word.start), moved(word.end)) for word in line.words),
        )
        for line in lines
        # LRC is written to a hundredth of a second, and a CUE sheet to a 75th.
        if line.start is not None and line.end is not None and start <= line.start + 0.01 < last
    )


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
