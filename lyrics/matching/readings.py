"""The orders in which a song's lines can be read, so that a phrase is found across lines of one language.

Files that interleave a translation do not say that they do, and it may be in the same script. So each way of
taking the lines apart is tried, besides reading them as they stand.
"""

import re
from collections.abc import Iterator, Sequence

from ..lines import LyricLine
from . import spelling

# Each word, and the number of its line.
Reading = list[tuple[str, int]]

# A translation has its line's time, or is set a moment apart so that players show both.
_TOGETHER_SECONDS = 0.15
# The sung words, their spelling in Latin letters, and a translation.
_MOST_LAYERS = 3
# A script that has fewer of the words than this is a quotation, and not a language of the song.
_LEAST_SCRIPT_SHARE = 0.15
# Where Latin letters end, and where the scripts of China, Japan and Korea begin.
_SCRIPT_BOUNDS = ("\u0370", "\u2e80")
_BETWEEN_LANGUAGES = re.compile(r"(?<=.)[/|(（【「]")


def readings(lines: Sequence[LyricLine]) -> Iterator[Reading]:
    """As they stand first. For most songs with times, that is the only one."""
    by_line = [[(word, at) for word in spelling.words(line.text)] for at, line in enumerate(lines)]
    whole = [word for words in by_line for word in words]
    yield whole
    for layer in _layers(lines):
        yield [word for at in layer for word in by_line[at]]
    yield from _sides(lines)
    scripts: dict[int, Reading] = {}
    for word, at in whole:
        scripts.setdefault(_script(word), []).append((word, at))
    if len(common := [one for one in scripts.values() if len(one) >= _LEAST_SCRIPT_SHARE * len(whole)]) > 1:
        yield from common


def _layers(lines: Sequence[LyricLine]) -> Iterator[Sequence[int]]:
    if not any(line.start is not None for line in lines):
        for step in range(2, min(_MOST_LAYERS, len(lines) - 1) + 1):
            yield from (range(first, len(lines), step) for first in range(step))
        return
    groups: list[list[int]] = []
    for at, line in enumerate(lines):
        if not groups or abs((line.start or 0) - (lines[groups[-1][0]].start or 0)) > _TOGETHER_SECONDS:
            groups.append([])
        groups[-1].append(at)
    if (depth := min(max(map(len, groups)), _MOST_LAYERS)) > 1:
        # A line that needs no translation belongs to every language.
        yield from ([group[min(rank, len(group) - 1)] for group in groups] for rank in range(depth))


def _sides(lines: Sequence[LyricLine]) -> Iterator[Reading]:
    """Where most lines hold their own translation, after a sign or in brackets."""
    halves = [_BETWEEN_LANGUAGES.split(line.text, maxsplit=1) for line in lines]
    if 2 * sum(len(pair) == 2 for pair in halves) > len(lines):
        for side in (0, -1):
            yield [(word, at) for at, pair in enumerate(halves) for word in spelling.words(pair[side])]


def _script(word: str) -> int:
    return sum(word[0] >= bound for bound in _SCRIPT_BOUNDS)
