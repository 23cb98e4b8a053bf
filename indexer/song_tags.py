"""The tags that audio made from a song carries: the song's own, its lyrics and its cover."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..audio import midi
from ..audio.io.tag_reader import read_tags
from ..audio.source import Excerpt, opened, path_of
from ..audio.tags import Picture, Tags
from ..base.errors import UnreadableAudio
from ..base.text import name_as_text
from ..db.rows import Description
from ..lyrics.tags import with_lyrics
from . import descriptions
from .scan import MusicFile, scan
from .sources.sidecars import cover_beside

# The most that FLAC can hold, less the picture's own header.
_LARGEST_COVER_BYTES = (1 << 24) - 1024


def tags_for(source: Path | Excerpt, stored: Description | None = None) -> Tags:
    """As the song's files are now. `stored` is what a library has of it, such as lyrics that were heard."""
    path = path_of(source)
    tags, found = _read(source)
    known = [one for one in (found, stored) if one]
    tags = with_lyrics(tags, next((one.lyrics for one in known if one.lyrics), ()))
    if known:
        tags = tags.filled_from(_names(known[0], path))
    return tags if tags.pictures else replace(tags, pictures=_cover_beside(path))


def description_of(source: Path | Excerpt) -> Description:
    """As `index` would store it."""
    return _read(source)[1] or Description(name_as_text(path_of(source).stem))


def _read(source: Path | Excerpt) -> tuple[Tags, Description | None]:
    """A track that its album's CUE sheet no longer lists has no description."""
    tags = read_tags(path := path_of(source))
    described = _described(path, tags)
    if not isinstance(source, Excerpt):
        return tags, described.whole
    track = next((one for one in described.tracks if one.excerpt_of(path) == source), None)
    return replace(track.tags if track else Tags(), pictures=tags.pictures), track and described.tracks[track]


def _described(path: Path, tags: Tags) -> descriptions.Described:
    """Without reading through the audio, so that a few seconds of a long file are exported quickly."""
    file = next(iter(scan([path]).files.values()), MusicFile(str(path), 0, ""))
    if midi.is_midi(path):
        return descriptions.of_midi(path, midi.read_score(path), file.sidecars)
    return descriptions.of_recording(
        path, tags, math.inf, file.sidecars, is_alone=file.is_alone, has_subtitles=True
    )


def _names(description: Description, path: Path) -> Tags:
    """For a song whose names come from its lyrics or from a CUE sheet. A file's name is no title."""
    title = "" if description.title == name_as_text(path.stem) else description.title
    return Tags.of({"title": title, "artist": description.artist or "", "album": description.album or ""})


def _cover_beside(path: Path) -> tuple[Picture, ...]:
    if not (cover := cover_beside(path)):
        return ()
    with suppress(UnreadableAudio), opened(cover) as file:
        picture = Picture(file.read(_LARGEST_COVER_BYTES + 1))
        if picture.media_type and len(picture.content) <= _LARGEST_COVER_BYTES:
            return (picture,)
    return ()
