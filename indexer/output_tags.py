"""The tags that audio made from a song carries: the song's own, its lyrics and its cover."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..audio import midi
from ..audio.errors import UnreadableAudio
from ..audio.source import Excerpt, opened, path_of
from ..audio.tag_reader import read_tags
from ..audio.tags import Picture, Tags
from ..audio.text import TimedText, name_as_text
from ..audio.units import NOTE_NAMES, parse_pitch
from ..db.rows import Description, LyricLine
from . import descriptions, lyric_sources, lyrics
from .scan import MusicFile, scan
from .sidecars import cover_beside

# The most that FLAC can hold, less the picture's own header.
_LARGEST_COVER_BYTES = (1 << 24) - 1024
_TEMPO_FIELD = re.compile(r"[tf]?bpm([\W_].*)?|tempo")
_KEY_FIELD = re.compile(r"(initial|musical|camelot|open|t)?[\W_]?key|camelot")
_NAMED_KEY = re.compile(r"([A-G][#♯b♭]?)(m?|\s?(?i:maj(or)?|min(or)?))")
# DJs number the keys around the circle of fifths: Camelot with A and B, Open Key with m and d.
_NUMBERED_KEY = re.compile(r"(0?[1-9]|1[0-2])([ABmd])")
# DJ programs also write the key and the tempo into comments, as in "8A - 124".
_DJ_COMMENT = re.compile(rf"^{_NUMBERED_KEY.pattern}\b|(?i:\bbpm\b|\dbpm|\bkey\s?[:=])")


def tags_for(source: Path | Excerpt, stored: Description | None = None) -> Tags:
    """As the song's files are now. `stored` is what a library has of it, such as lyrics that were heard."""
    path = path_of(source)
    tags = read_tags(path)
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


def cropped(tags: Tags, start: float, end: float | None) -> Tags:
    """For that range of the song. Lyrics without times go, since nothing says which of them it holds."""
    if not start and end is None:
        return tags
    tags = _with_timed_lines(tags, lambda lines: _as_timed_text(lyric_sources.within(lines, start, end)))
    return tags.without(filter(lyric_sources.is_lyrics_field, tags))


def at_tempo(tags: Tags, factor: float) -> Tags:
    if factor == 1:
        return tags

    def scaled(bpm: str) -> str:
        number = re.fullmatch(r"\d{1,3}(?:[.,](\d{1,9}))?", bpm)
        return f"{float(bpm.replace(',', '.')) * factor:.{len(number[1] or '')}f}" if number else ""

    tags = _with_timed_lines(tags, lambda lines: _as_timed_text(lines, factor))
    return _rewritten(tags, _TEMPO_FIELD, scaled)


def transposed(tags: Tags, semitones: float | None) -> Tags:
    """None is for a sound whose parts have moved differently, which is in no one key."""
    if semitones is not None and not semitones % 12:
        return tags

    def moved(key: str) -> str:
        if semitones is None or semitones % 1:
            return ""
        if named := _NAMED_KEY.fullmatch(key):
            return NOTE_NAMES[round(parse_pitch(f"{named[1]}4") + semitones) % 12] + named[2]
        numbered = _NUMBERED_KEY.fullmatch(key)
        return f"{round(int(numbered[1]) - 1 + 7 * semitones) % 12 + 1}{numbered[2]}" if numbered else ""

    return _rewritten(tags, _KEY_FIELD, moved)


def _rewritten(tags: Tags, names: re.Pattern[str], rewrite: Callable[[str], str]) -> Tags:
    """A value goes if it is rewritten as nothing, and so does a comment that gives the old key or tempo."""
    pairs = (
        (name, rewrite(text) if names.fullmatch(name) else text)
        for name, texts in tags.fields.items()
        for text in texts
        if not (name == "comment" and _DJ_COMMENT.search(text))
    )
    return replace(tags, fields=Tags.of(pairs).fields)


def _with_timed_lines(tags: Tags, retime: Callable[[Sequence[LyricLine]], tuple[TimedText, ...]]) -> Tags:
    """Lyrics with times in any field become `timed_lyrics`, with new times."""
    timed = [[LyricLine(one.text, one.start, one.start) for one in lines] for lines in tags.timed_lyrics]
    fields = dict(tags.fields)
    for name in filter(lyric_sources.is_lyrics_field, tags):
        parsed = {text: _timed_lines_in(text) for text in fields.pop(name)}
        timed += filter(None, parsed.values())
        if untimed := tuple(text for text, lines in parsed.items() if not lines):
            fields[name] = untimed
    return replace(tags, fields=fields, timed_lyrics=tuple(dict.fromkeys(filter(None, map(retime, timed)))))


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
