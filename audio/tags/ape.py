"""Reads the APE tag at the end of a Monkey's Audio, WavPack, Musepack or MP3 file.

FFmpeg gives only an item's first value, and none from an MP3.
"""

import struct
from dataclasses import replace
from typing import BinaryIO

from ...base.text import decode_legacy, legacy_encoding
from ..window import read_at, size_of
from . import id3
from .model import BACK_COVER, FRONT_COVER, MAX_TAG_BYTES, MAX_VALUES, OTHER_PICTURE, Picture, Tags
from .names import usual_name

_FOOTER = struct.Struct("<8s4xIII8x")
_HAS_HEADER = 1 << 31
_KIND_BITS, _TEXT = 6, 0
_PICTURE_KINDS = {"cover art (front)": FRONT_COVER, "cover art (back)": BACK_COVER}


def trailing_tags_start(file: BinaryIO) -> int:
    """Where any APE and ID3v1 tags at the end begin."""
    items, _, flags = _footer(file)
    return max(items.start - _FOOTER.size * bool(flags & _HAS_HEADER), 0)


def read(file: BinaryIO) -> Tags:
    items, count, _ = _footer(file)
    body = read_at(file, items.start, min(len(items), MAX_TAG_BYTES))
    texts: list[tuple[str, bytes]] = []
    pictures: list[Picture] = []
    position = 0
    for _ in range(min(count, MAX_VALUES)):
        if (name_end := body.find(b"\0", position + 8)) < 0:
            break
        size, flags = struct.unpack_from("<II", body, position)
        name = usual_name(body[position + 8 : name_end].decode("latin-1"))
        position = name_end + 1 + size
        value = body[name_end + 1 : position]
        if flags & _KIND_BITS == _TEXT:
            texts += [(name, one) for one in value.split(b"\0", MAX_VALUES)]
        elif name.startswith("cover art"):
            _, _, image = value.partition(b"\0")  # After its file's name.
            pictures.append(Picture(image, _PICTURE_KINDS.get(name, OTHER_PICTURE)))
    # Version 2 is UTF-8, but version 1 named no encoding.
    encoding = legacy_encoding(text for _, text in texts)
    tags = Tags.of((name, decode_legacy(text, encoding)) for name, text in texts)
    return replace(tags, pictures=tuple(picture for picture in pictures if picture.media_type))


def _footer(file: BinaryIO) -> tuple[range, int, int]:
    """Where the items lie, their number and the flags. With no tag, an empty range where it would end."""
    end = size_of(file) - len(id3.v1_tag(file))
    footer = read_at(file, end - _FOOTER.size, _FOOTER.size)
    if not footer.startswith(b"APETAGEX"):
        return range(end, end), 0, 0
    _, size, count, flags = _FOOTER.unpack(footer)
    return range(end - size, end - _FOOTER.size), count, flags
