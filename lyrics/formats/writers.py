"""Writes timed lyrics as LRC, with word times where they are known, and as SubRip."""

from collections.abc import Sequence

import pysubs2

from ...base.text import tidy
from ..lines import LyricLine, spaced_words

# A player shows a line until the next row. After a longer rest than this, an empty row clears it.
_REST_SECONDS = 0.5
# Between two words, a shorter one is not worth a time of its own.
_WORD_REST_SECONDS = 0.05


def lrc(lines: Sequence[LyricLine], *, title: str, artist: str | None, album: str | None) -> str:
    names = {"ti": title, "ar": artist, "al": album}
    rows = [f"[{field}:{tidy(name)}]" for field, name in names.items() if name]
    timed = _timed(lines)
    for number, (start, end, line) in enumerate(timed, 1):
        rows.append(f"[{_lrc_time(start)}]{_with_word_times(line)}")
        if number == len(timed) or timed[number][0] - end > _REST_SECONDS:
            rows.append(f"[{_lrc_time(end)}]")
    return "\n".join(rows) + "\n"


def srt(lines: Sequence[LyricLine]) -> str:
    """Lines with the same times, such as a line and its translation, share a cue."""
    cues: dict[tuple[float, float], list[str]] = {}
    for start, end, line in _timed(lines):
        cues.setdefault((start, end), []).append(line.text.replace("-->", "→"))
    subtitles = pysubs2.SSAFile()
    for (start, end), texts in cues.items():
        subtitles.append(pysubs2.SSAEvent(round(1000 * start), round(1000 * end), "\n".join(texts)))
    return subtitles.to_string("srt", keep_ssa_tags=True)


def _timed(lines: Sequence[LyricLine]) -> list[tuple[float, float, LyricLine]]:
    return [(line.start, line.end or line.start, line) for line in lines if line.start is not None]


def _with_word_times(line: LyricLine) -> str:
    if not line.words:
        return line.text
    parts = []
    for number, (word, text) in enumerate(zip(line.words, spaced_words(line.text), strict=True), 1):
        parts.append(f"<{_lrc_time(word.start)}>{text}")
        if number == len(line.words) or line.words[number].start - word.end > _WORD_REST_SECONDS:
            parts.append(f"<{_lrc_time(word.end)}>")
    return "".join(parts)


def _lrc_time(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"{minutes:02}:{hundredths / 100:05.2f}"
