"""Reads lyrics: plain text, LRC, UltraStar, subtitles, and the timed syllables of MIDI files and tags."""

from ...base.rows import rows_of
from . import lrc, plain, subtitles, ttml, ultrastar
from .model import MAX_LYRIC_LINES, MAX_LYRICS_BYTES, TOO_MANY_LINES, BadLyrics, Lyrics

__all__ = ["MAX_LYRICS_BYTES", "MAX_LYRIC_LINES", "BadLyrics", "Lyrics", "parse"]


def parse(text: str) -> Lyrics:
    """The format is told from the text, since LRC turns up in tags and in .txt files too."""
    rows = rows_of(text)
    if ultrastar.is_ultrastar(rows):
        lyrics = ultrastar.read(rows)
    elif ttml.is_ttml(rows):
        lyrics = ttml.read(rows)
    elif subtitles.is_substation(rows):
        lyrics = subtitles.read_substation(rows)
    elif subtitles.has_cues(rows):
        lyrics = subtitles.read_cues(rows)
    elif lrc.is_lrc(rows):
        lyrics = lrc.read(rows)
    else:
        lyrics = plain.read([lrc.without_times(row) for row in rows])
    if len(lyrics.lines) > MAX_LYRIC_LINES:
        raise BadLyrics(TOO_MANY_LINES)
    return lyrics
