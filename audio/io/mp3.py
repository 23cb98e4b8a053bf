"""Where MP3 files that were joined end to end meet, and whether a file's header gives its length."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from ..tags import id3
from ..window import find_all, read_at, size_of

_FRAME = rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef]."
_FRAME_HEADER = re.compile(_FRAME, re.DOTALL)
# The first frame may hold the length, after side information that is all zeros and perhaps a checksum.
_LENGTH_FRAME = re.compile(_FRAME + rb"(?:..)?\0{7,32}(?:Xing|Info)\0\0\0(?P<flags>[\0-\x0f])", re.DOTALL)
_LENGTH_MARK_OFFSETS = (13, 15, 21, 23, 36, 38)
_HAS_FRAMES_AND_BYTES = 3
# More than the marks alone, which turn up in coded audio by chance.
_ID3V2 = re.compile(id3.HEADER.pattern + rb"(?:[A-Z][A-Z0-9]{2}|\0\0\0)", re.DOTALL)
_ID3V1_THEN_A_FRAME = re.compile(rb"TAG.{90}[\0 \d]{4}.{31}" + _FRAME, re.DOTALL)


def is_mp3(file: BinaryIO) -> bool:
    return bool(_FRAME_HEADER.match(read_at(file, _first_frame(file), 4)))


def joins(file: BinaryIO) -> list[int]:
    """The offsets at which further files begin. A decoder would take their tags for damaged audio."""
    found: list[int] = []
    audio_start = _first_frame(file)
    for offset in sorted(set(_beginnings(file, audio_start))):
        if offset > audio_start:
            audio_start = _first_frame(file, offset)
            if _FRAME_HEADER.match(read_at(file, audio_start, 4)):
                found.append(offset)
    return found


def has_true_length(file: BinaryIO) -> bool:
    """Whether the first frame gives the length. Without that, FFmpeg guesses it from the bit rate."""
    start = _first_frame(file)
    head = read_at(file, start, 64)
    stated_bytes = _stated_bytes(file, start)
    has_grown = stated_bytes is not None and size_of(file) - start > stated_bytes * 17 / 16
    has_header = head.startswith(b"\xff") and any(mark in head for mark in (b"Xing", b"Info", b"VBRI"))
    return has_header and not has_grown


def _beginnings(file: BinaryIO, start: int) -> Iterator[int]:
    for offset in find_all(file, b"ID3", start):
        if _ID3V2.match(read_at(file, offset, 13)):
            yield offset
    for offset in find_all(file, b"TAG", start):
        if _ID3V1_THEN_A_FRAME.match(read_at(file, offset, id3.V1_BYTES + 4)):
            yield offset + id3.V1_BYTES
    for mark in (b"Xing", b"Info"):
        for offset in find_all(file, mark, start):
            frames = (offset - distance for distance in _LENGTH_MARK_OFFSETS)
            for frame in (frame for frame in frames if _LENGTH_FRAME.match(read_at(file, frame, 64))):
                yield frame
                yield frame + (_stated_bytes(file, frame) or 0)


def _stated_bytes(file: BinaryIO, frame: int) -> int | None:
    head = read_at(file, frame, 64)
    found = _LENGTH_FRAME.match(head)
    if not found or found["flags"][0] & _HAS_FRAMES_AND_BYTES != _HAS_FRAMES_AND_BYTES:
        return None
    return int.from_bytes(head[found.end() + 4 : found.end() + 8])


def _first_frame(file: BinaryIO, offset: int = 0) -> int:
    tags = id3.leading_tags(file, offset)
    return tags[-1].stop if tags else offset
