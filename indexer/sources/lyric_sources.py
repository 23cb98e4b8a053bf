"""Gathers a song's lyrics from every place that has some, and puts the best first."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...audio.io import container
from ...audio.source import opened
from ...audio.tags import Tags
from ...base.errors import UnreadableAudio
from ...base.paths import folded, suffix_of
from ...base.rows import left_out_warnings
from ...base.text import Encoding, encoding_of, is_text, name_as_text
from ...lyrics import formats
from ...lyrics.formats import BadLyrics, Lyrics, subtitles
from ...lyrics.formats.syllables import tag_lines
from ...lyrics.lines import LyricLine, within
from ...lyrics.tags import is_lyrics_field
from .albums import AlbumTrack
from .references import is_name_of
from .sidecars import LYRICS_SUFFIXES, qualifiers, stem_key

# Downloaders fetch a video's captions in a hundred machine-made languages if they are let.
_MOST_VERSIONS = 12


def best_first(found: Sequence[Lyrics]) -> list[Lyrics]:
    """Lyrics with times beat those without, and otherwise the order stays. No two have the same words."""
    by_words: dict[str, Lyrics] = {}
    for one in sorted(found, key=lambda one: (not one.is_timed, not one.lines)):
        by_words.setdefault(" ".join(line.text for line in one.lines), one)
    return list(by_words.values())[:_MOST_VERSIONS]


def beside(path: Path, sidecars: Sequence[str], warnings: list[str]) -> Iterator[Lyrics]:
    """Those that name no language come before those that do."""

    def precedence(sidecar: Path) -> tuple[bool, int]:
        found = qualifiers(sidecar.name, path.name) or ()
        is_translation = any("orig" not in one and one != "lyrics" for one in found)
        return is_translation, LYRICS_SUFFIXES.index(suffix_of(sidecar.name))

    for sidecar in sorted(_lyrics_among(sidecars), key=precedence):
        is_named_for_it = qualifiers(sidecar.name, path.name) is not None
        if not is_named_for_it and suffix_of(sidecar.name) != ".txt":
            continue
        found, problems = read_file(sidecar)
        names_it = found and any(is_name_of(name, path) for name in found.audio_names)
        if is_named_for_it or names_it or (not found and _is_ultrastar(sidecar)):
            warnings += problems
        if found and (is_named_for_it or names_it):
            yield found


def in_tags(tags: Tags, warnings: list[str]) -> Iterator[Lyrics]:
    for text in (text for name, values in tags.fields.items() if is_lyrics_field(name) for text in values):
        try:
            found, _ = _parse_within_limit(text.encode())
            warnings += left_out_warnings("the lyrics in its tags", found.left_out)
            yield replace(found, lines=from_a_tag(found.lines).lines)
        except BadLyrics as error:
            warnings.append(f"the lyrics in its tags were left out: {error}")
    yield from (from_a_tag(tag_lines(entries)) for entries in tags.timed_lyrics)


def from_a_tag(lines: Sequence[LyricLine]) -> Lyrics:
    """Or from anywhere else inside the song's own file."""
    return Lyrics(tuple(replace(line, source="tag") for line in lines))


def in_subtitle_tracks(path: Path) -> Iterator[Lyrics]:
    for track in container.subtitle_tracks(path):
        yield from_a_tag(subtitles.track_lines(track))


def of_track(
    track: AlbumTrack, of_the_album: Sequence[Lyrics], sidecars: Sequence[str], warnings: list[str]
) -> Iterator[Lyrics]:
    """From files such as `03 - Title.lrc`, from its tags, and its share of the album's timed lyrics."""
    title, artist = (_letters(track.tags.get(name, "")) for name in ("title", "artist"))
    named_for_it = re.compile(rf"\d*(?:{re.escape(artist)})?\d*{re.escape(title)}")
    for sidecar in _lyrics_among(sidecars):
        if title and named_for_it.fullmatch(_letters(stem_key(name_as_text(sidecar.name)))):
            found, problems = read_file(sidecar)
            warnings += problems
            yield from [found] if found else []
    yield from in_tags(track.tags, warnings)
    for one in (one for one in of_the_album if one.is_timed):
        yield Lyrics(within(one.lines, track.start_seconds, track.end_seconds))


def _lyrics_among(sidecars: Sequence[str]) -> list[Path]:
    return [Path(name) for name in sidecars if suffix_of(name) in LYRICS_SUFFIXES]


def _is_ultrastar(sidecar: Path) -> bool:
    with suppress(UnreadableAudio), opened(sidecar) as file:
        return b"#BPM" in file.read(4096)
    return False


def _letters(text: str) -> str:
    """What is left of a title in a file's name, where signs are dropped or replaced."""
    return re.sub(r"[\W_]", "", folded(text))


def read_file(sidecar: Path) -> tuple[Lyrics | None, list[str]]:
    """The lyrics, and what to warn of if they are the song's."""
    shown = name_as_text(sidecar.name)
    try:
        with opened(sidecar) as file:
            found, encoding = _parse_within_limit(file.read(formats.MAX_LYRICS_BYTES + 1))
    except (UnreadableAudio, BadLyrics) as error:
        reason = error.reason if isinstance(error, UnreadableAudio) else error
        return None, [f"the lyrics in {shown} were left out: {reason}"]
    return found, encoding.warnings(shown) + left_out_warnings(shown, found.left_out)


def _parse_within_limit(raw: bytes) -> tuple[Lyrics, Encoding]:
    if len(raw) > formats.MAX_LYRICS_BYTES:
        raise BadLyrics(f"larger than {formats.MAX_LYRICS_BYTES >> 20} MB")
    encoding = encoding_of(raw)
    if not is_text(text := encoding.decode(raw)):
        raise BadLyrics("not text")
    return formats.parse(text), encoding
