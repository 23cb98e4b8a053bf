"""Writes Vorbis comments and pictures, for FLAC (RFC 9639) and Ogg Opus (RFC 7845).

FFmpeg and libsndfile can give a field only one value.
"""

import re
import struct
from collections.abc import Iterable, Iterator

from .model import Picture, Tags, lrc_text

_VENDOR = b"humseek"
_FORBIDDEN_IN_NAMES = re.compile("[^ -<>-}]")


def comments(tags: Tags, extra: Iterable[tuple[str, str]] = ()) -> bytes:
    entries = [
        f"{_FORBIDDEN_IN_NAMES.sub('_', name.upper())}={value}".encode(errors="replace")
        for name, value in (*_fields(tags), *extra)
    ]
    return _counted(_VENDOR) + struct.pack("<I", len(entries)) + b"".join(map(_counted, entries))


def picture_block(picture: Picture) -> bytes:
    """Its width, height and colours are given as 0, which means that they are not stated."""
    media_type, description = (picture.media_type or "image/").encode(), picture.description.encode()
    texts = b"".join(len(text).to_bytes(4) + text for text in (media_type, description))
    return picture.kind.to_bytes(4) + texts + bytes(16) + len(picture.content).to_bytes(4) + picture.content


def _fields(tags: Tags) -> Iterator[tuple[str, str]]:
    for name, values in tags.fields.items():
        yield from ((name, value) for value in values)
    # There is no field for timed lyrics, but players read LRC in these two.
    for lines in tags.timed_lyrics:
        if lrc_text(lines) not in tags.fields.get("lyrics", ()):
            yield "syncedlyrics" if "lyrics" in tags else "lyrics", lrc_text(lines)


def _counted(content: bytes) -> bytes:
    return struct.pack("<I", len(content)) + content
