"""Gathers a file's tags from every place that has some.

FFmpeg reads those of every container, but gives one value for a field. tinytag gives the other values in
FLAC, Ogg, MP4 and Windows Media files. ID3 and APE tags have readers of their own.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from tinytag import TinyTag, TinyTagException

from ...base.errors import UnreadableAudio
from ...base.interrupts import interrupts_deferred
from ...base.text import decode_legacy, legacy_encoding
from .. import midi
from ..source import Source, opened, source_name
from ..tags import ape, id3
from ..tags.model import BACK_COVER, FRONT_COVER, OTHER_PICTURE, Picture, Tags
from ..tags.names import RIFF_INFO, usual_name
from ..window import read_at, size_of, window
from . import ffmpeg

_FORMATS_FOR_TINYTAG = ("flac", "ogg", "mov", "asf")
_PICTURE_KINDS = {"": FRONT_COVER, "Cover (front)": FRONT_COVER, "Cover (back)": BACK_COVER}
# ID3 may give a genre as its number in a list, which FFmpeg and tinytag know.
_NUMBERED_GENRE = re.compile(r"\(\d+\).*|\d+")
_MOST_CHUNKS = 1000
_MOST_PICTURES = 64
_USUAL_MPEG_FRAME_SECONDS = 1152 / 44_100


def read_tags(source: Source) -> Tags:
    """With the pictures. A file that has none, or whose tags are damaged, gives what it has."""
    with opened(source) as file:
        if midi.is_midi(file):
            words = midi.read_score(file, source_name(source)).words
            return Tags.of({"title": words.title or "", "artist": words.artist or ""})
        try:
            with ffmpeg.open_track(file, source_name(source)) as track:
                pictures = _attached_pictures(track)
                return tags_of(file, track).filled_from(Tags(pictures=pictures))
        except UnreadableAudio:
            return tags_of(file, None)


def tags_of(file: BinaryIO, track: ffmpeg.Track | None) -> Tags:
    """`track` is None where FFmpeg cannot open the file."""
    by_tinytag = _by_tinytag(file)
    native = _with_every_value(_by_ffmpeg(track), by_tinytag, track.format) if track else by_tinytag
    added = Tags()
    for offset in _id3_offsets(file):
        added = added.filled_from(id3.read(file, offset, mpeg_frame_seconds=_mpeg_frame_seconds(track)))
    if _NUMBERED_GENRE.fullmatch(added.get("genre", "")):
        added = added.without(["genre"])
    added = added.filled_from(ape.read(file))
    if track and track.format == "flac":
        tags = native.filled_from(added)
    else:  # FFmpeg has read the same tags under other names, and perhaps a WAV's own.
        tags = added.filled_from(native.only(RIFF_INFO) if added else native)
    return tags.filled_from(id3.read_v1(file)).filled_from(by_tinytag.only(["genre"]))


def _by_ffmpeg(track: ffmpeg.Track) -> Tags:
    # Ogg keeps a song's tags on the stream. Elsewhere a stream's title is mostly something like "Stereo".
    on_stream = track.stream.metadata
    is_of_the_song = track.format == "ogg" or "ARTIST" in on_stream
    found = track.demuxer.metadata | (on_stream if is_of_the_song else {})
    # Bytes that are not UTF-8 come as surrogates.
    raw = [(_bytes(name).decode(errors="replace"), _bytes(text)) for name, text in found.items()]
    encoding = legacy_encoding(text for _, text in raw)
    return Tags.of((usual_name(name), decode_legacy(text, encoding)) for name, text in raw)


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _by_tinytag(file: BinaryIO) -> Tags:
    try:
        with interrupts_deferred():
            found = TinyTag.get(file_obj=window(file, 0, size_of(file)), duration=False)
    except TinyTagException:
        return Tags()
    lists = {name: values for name, values in found.as_dict().items() if isinstance(values, list)}
    return Tags.of((usual_name(name), value) for name, values in lists.items() for value in values)


def _with_every_value(by_ffmpeg: Tags, by_tinytag: Tags, container: str) -> Tags:
    if container not in _FORMATS_FOR_TINYTAG:
        return by_ffmpeg
    fields = dict(by_ffmpeg.fields)
    for name, values in by_tinytag.fields.items():
        is_wanted = len(values) > 1 if name in fields else name in ("bpm", "conductor", "publisher")
        if is_wanted and "\ufffd" not in "".join(values):
            # Windows Media keeps the first value apart from the others, and that is the one that FFmpeg has.
            fields[name] = tuple(sorted(values, key=lambda value: value != by_ffmpeg.get(name)))
    if "artists" in fields:
        # Picard writes "A feat. B" as the artist and lists A and B apart, and tinytag gives all three.
        names = fields.get("artist", ())
        fields["artist"] = tuple(one for one in names if sum(one in other for other in names) == 1)
        fields["artists"] = tuple(one for one in names if one not in fields["artist"]) or names
    return replace(by_ffmpeg, fields={name: values for name, values in fields.items() if values})


def _attached_pictures(track: ffmpeg.Track) -> tuple[Picture, ...]:
    """FFmpeg gives each as a stream of one packet, before all others."""
    streams = [one for one in track.demuxer.streams.video if ffmpeg.is_picture(one)]
    pictures = []
    for packet in islice(track.packets(*streams), len(streams[:_MOST_PICTURES])):
        notes = packet.stream.metadata
        kind = _PICTURE_KINDS.get(notes.get("comment", ""), OTHER_PICTURE)
        pictures.append(Picture(bytes(packet), kind, _bytes(notes.get("title", "")).decode(errors="replace")))
    return tuple(picture for picture in pictures if picture.media_type)


def _id3_offsets(file: BinaryIO) -> Iterator[int]:
    """At the front of a file, in a chunk of a WAV or AIFF file, or where a DSD file's header says."""
    yield from (tag.start for tag in id3.leading_tags(file))
    head = read_at(file, 0, 28)
    if head.startswith(b"DSD "):
        yield int.from_bytes(head[20:], "little")
    position = 12
    for _ in range(_MOST_CHUNKS if head[:4] in (b"RIFF", b"FORM") else 0):
        if len(chunk := read_at(file, position, 8)) < 8:
            return
        if chunk[:4].lower() == b"id3 ":
            yield position + 8
        size = int.from_bytes(chunk[4:], "little" if head.startswith(b"RIFF") else "big")
        position += 8 + size + size % 2


def _mpeg_frame_seconds(track: ffmpeg.Track | None) -> float:
    codec = track and track.stream.codec_context
    if codec and codec.frame_size and codec.sample_rate:
        return codec.frame_size / codec.sample_rate
    return _USUAL_MPEG_FRAME_SECONDS
