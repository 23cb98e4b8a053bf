"""What a file's tags, lyrics and CUE sheet say of the songs in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..audio.midi import Score
from ..audio.tags import Tags
from ..base.text import name_as_text, tidy
from ..db.rows import Description
from ..lyrics.formats import Lyrics
from ..lyrics.formats.syllables import karaoke_lines
from ..lyrics.lines import LyricLine
from .sources import lyric_sources
from .sources.albums import AlbumTrack, album_in

_LONGEST_NAME = 300
# Everyone else by whom people remember a recording.
_CREDITS = ("artists", "performer", "conductor", "orchestra", "ensemble", "lyricist", "remixer", "work")
_LONGEST_CREDITS = 2000


@dataclass(frozen=True)
class Described:
    """`tracks` is empty if the file is one song."""

    whole: Description
    tracks: dict[AlbumTrack, Description]
    warnings: tuple[str, ...]


def of_recording(
    path: Path, tags: Tags, seconds: float, sidecars: Sequence[str], *, is_alone: bool, has_subtitles: bool
) -> Described:
    """Names come from the tags, else from a CUE sheet, else from the lyrics, else from the file's name."""
    warnings: list[str] = []
    found = list(lyric_sources.beside(path, sidecars, warnings))
    found += lyric_sources.in_tags(tags, warnings)
    found += lyric_sources.in_subtitle_tracks(path) if has_subtitles else []
    album = album_in(path, tags, seconds, sidecars, is_alone=is_alone)
    tracks = {}
    for track in album.tracks:
        its_lyrics = list(lyric_sources.of_track(track, found, sidecars, warnings))
        tracks[track] = _description(path, track.tags, its_lyrics)
    return Described(_description(path, album.tags, found), tracks, (*album.warnings, *warnings))


def of_midi(path: Path, score: Score, sidecars: Sequence[str]) -> Described:
    warnings: list[str] = []
    found = list(lyric_sources.beside(path, sidecars, warnings))
    lines = (line for verse in score.words.verses for line in karaoke_lines(verse))
    found.append(lyric_sources.from_a_tag(sorted(lines, key=lambda line: line.start or 0)))
    tags = Tags.of({"title": score.words.title or "", "artist": score.words.artist or ""})
    return Described(_description(path, tags, found), {}, tuple(warnings))


def _description(path: Path, tags: Tags, found: Sequence[Lyrics]) -> Description:
    def shown(text: str | None) -> str | None:
        return tidy(text or "")[:_LONGEST_NAME] or None

    best, *others = lyric_sources.best_first(found) or [Lyrics()]
    credits = tidy("; ".join(tags[name] for name in _CREDITS if name in tags))
    return Description(
        shown(tags.get("title")) or shown(best.title) or name_as_text(path.stem) or "Untitled",
        shown(tags.get("artist")) or shown(tags.get("albumartist")) or shown(best.artist),
        shown(tags.get("album")),
        best.lines,
        album_artist=shown(tags.get("albumartist")),
        composer=shown(tags.get("composer")),
        credits=credits[:_LONGEST_CREDITS] or None,
        translations=tuple(_plain(other.lines) for other in others if other.lines),
        genre=shown(tags.get("genre")),
        year=_year(tags),
    )


def _year(tags: Tags) -> int | None:
    dates = " ".join(tags.get(name, "") for name in ("date", "releasedate", "originaldate"))
    found = re.search(r"(?<!\d)(1[89]|20)\d\d", dates)
    return int(found[0]) if found else None


def _plain(lines: Sequence[LyricLine]) -> tuple[LyricLine, ...]:
    return tuple(LyricLine(line.text, line.start, line.end) for line in lines)
