"""The tags that audio made from a song carries: the song's own, its lyrics and its cover."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..audio import container, midi
from ..audio.errors import UnreadableAudio
from ..audio.source import Excerpt, opened, path_of
from ..audio.tags import Picture, Tags
from ..audio.text import TimedText, name_as_text
from ..db.rows import Description, LyricLine
from . import descriptions, lyric_sources, lyrics
from .scan import MusicFile, scan
from .sidecars import cover_beside

# The most that FLAC can hold, less the picture's own header.
_LARGEST_COVER_BYTES = (1 << 24) - 1024


def tags_for(source: Path | Excerpt, stored: Description | None = None) -> Tags:
    """As the song's files are now. `stored` is what a library has of it, such as lyrics that were heard."""
    path = path_of(source)
    tags = container.read_tags(path)
    described = _described(path, tags)
    found = described.whole
    if isinstance(source, Excerpt):
        track = next((one for one in described.tracks if one.excerpt_of(path) == source), None)
        found = described.tracks[track] if track else None
        tags = replace(track.tags if track else Tags(), pictures=tags.pictures)
    known = [one for one in (found, stored) if one]
    tags = _with_lyrics(tags, next((one.lyrics for one in known if one.lyrics), ()))
    if known:
        tags = tags.filled_from(_names(known[0], path))
    return tags if tags.pictures else replace(tags, pictures=_cover_beside(path))


def retimed(tags: Tags, start: float = 0.0, end: float | None = None, *, tempo: float = 1.0) -> Tags:
    """For audio of that range of the song, played at `tempo` times its speed."""
    if not start and end is None and tempo == 1:
        return tags
    timed = [[LyricLine(one.text, one.start, one.start) for one in lines] for lines in tags.timed_lyrics]
    fields = dict(tags.fields)
    for name in filter(lyric_sources.is_lyrics_field, tags):
        parsed = {text: _timed_lines_in(text) for text in fields.pop(name)}
        timed += filter(None, parsed.values())
        if untimed := tuple(text for text, lines in parsed.items() if not lines):
            fields[name] = untimed
    kept = (_as_timed_text(lyric_sources.within(lines, start, end), tempo) for lines in timed)
    return replace(tags, fields=fields, timed_lyrics=tuple(dict.fromkeys(filter(None, kept))))


def _described(path: Path, tags: Tags) -> descriptions.Described:
    """Without reading through the audio, so that a few seconds of a long file are exported quickly."""
    file = next(iter(scan([path]).files.values()), MusicFile(str(path), 0, ""))
    if midi.is_midi(path):
        return descriptions.of_midi(path, midi.read_score(path), file.sidecars)
    return descriptions.of_recording(
        path, tags, math.inf, file.sidecars, is_alone=file.is_alone, has_subtitles=True
    )


def _with_lyrics(tags: Tags, lines: Sequence[LyricLine]) -> Tags:
    """Lyrics in the song's own tags stay as they are written."""
    texts = [text for name in filter(lyric_sources.is_lyrics_field, tags) for text in tags.fields[name]]
    timed = [_as_timed_text(lyrics.timed_tag_lines(entries)) for entries in tags.timed_lyrics]
    if not lines:
        return tags
    if lines[0].start is None:
        return tags.filled_from(Tags.of({"lyrics": "\n".join(line.text for line in lines)}))
    if _as_timed_text(lines) not in (_as_timed_text(_timed_lines_in(text)) for text in texts):
        timed.insert(0, _as_timed_text(lines))
    return replace(tags, timed_lyrics=tuple(dict.fromkeys(timed)))


def _names(description: Description, path: Path) -> Tags:
    """For a song whose names come from its lyrics or from a CUE sheet. A file's name is no title."""
    title = "" if description.title == name_as_text(path.stem) else description.title
    return Tags.of({"title": title, "artist": description.artist or "", "album": description.album or ""})


def _timed_lines_in(text: str) -> list[LyricLine]:
    with suppress(lyrics.BadLyrics):
        return [line for line in lyrics.parse(text).lines if line.start is not None]
    return []


def _as_timed_text(lines: Sequence[LyricLine], tempo: float = 1.0) -> tuple[TimedText, ...]:
    return tuple(TimedText(round((line.start or 0) / tempo, 3), line.text) for line in lines)


def _cover_beside(path: Path) -> tuple[Picture, ...]:
    if not (cover := cover_beside(path)):
        return ()
    with suppress(UnreadableAudio), opened(cover) as file:
        picture = Picture(file.read(_LARGEST_COVER_BYTES + 1))
        if picture.media_type and len(picture.content) <= _LARGEST_COVER_BYTES:
            return (picture,)
    return ()
