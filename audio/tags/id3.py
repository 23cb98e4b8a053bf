"""Reads ID3 tags of versions 1 and 2.2 to 2.4, and writes version 2.4.

FFmpeg gives only a frame's first value and no timed lyrics, and tinytag does not undo unsynchronisation.
Neither says which text was declared as Latin-1, the only kind that may need repair.
"""

import codecs
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from ...base.text import Encoding, TimedText, decode_legacy, legacy_encoding
from ..window import read_at, size_of
from .model import MAX_TAG_BYTES, MAX_VALUES, Picture, Tags
from .names import ID3_FRAMES, RENAMED_ID3_FRAMES, SPELT_OUT, usual_name

HEADER = re.compile(rb"ID3[\2-\4][^\xff].[\0-\x7f]{4}", re.DOTALL)
V1_BYTES = 128

_LATIN_1, _UTF_16, _UTF_16_BE, _UTF_8 = range(4)
_UNSYNCHRONISED, _EXTENDED, _HAS_FOOTER = 0x80, 0x40, 0x10
_IN_MILLISECONDS, _IS_LYRICS = 2, 1
_FRAME_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 \0]?")
# Ratings, and links to the licence, the artist and the publisher. Other links may lead to a buyer's account.
_KEPT_AS_THEY_ARE = re.compile("POPM|WCOP|WOA[RS]|WORS|WPUB")
_MOST_FRAMES = 5000
_MOST_SYLLABLES = 100_000
# Text is kept to this much, which is more than any lyrics that are used.
_MOST_TEXT_BYTES = 4 << 20
_UNKNOWN_LANGUAGE = b"XXX"


def tag_bytes(header: bytes) -> int:
    """The size of the version 2 tag that begins with these ten bytes, or 0 if none does."""
    if not HEADER.match(header):
        return 0
    return 10 + _synchsafe(header[6:10]) + 10 * bool(header[3] == 4 and header[5] & _HAS_FOOTER)


def leading_tags(file: BinaryIO, offset: int = 0) -> list[range]:
    """Where the version 2 tags at `offset` lie. Some taggers put theirs in front of another's."""
    found: list[range] = []
    while len(found) < 16 and (size := tag_bytes(read_at(file, offset, 10))):
        found.append(range(offset, offset + size))
        offset += size
    return found


def v1_tag(file: BinaryIO) -> bytes:
    tag = read_at(file, size_of(file) - V1_BYTES, V1_BYTES)
    return tag if tag.startswith(b"TAG") else b""


def read_v1(file: BinaryIO) -> Tags:
    tag = v1_tag(file)
    places = {"title": (3, 33), "artist": (33, 63), "album": (63, 93), "date": (93, 97), "comment": (97, 127)}
    raw = {name: tag[start:stop].partition(b"\0")[0] for name, (start, stop) in places.items()}
    encoding = legacy_encoding(raw.values())
    fields = {name: decode_legacy(text, encoding) for name, text in raw.items()}
    if tag and not tag[125] and tag[126]:
        fields["tracknumber"] = str(tag[126])
    return Tags.of(fields)


def read(file: BinaryIO, offset: int, *, mpeg_frame_seconds: float) -> Tags:
    """The version 2 tag at `offset`, or what can be read of it. Timed lyrics may count in MPEG frames."""
    size = min(tag_bytes(read_at(file, offset, 10)), MAX_TAG_BYTES)
    frames = list(islice(_frames(read_at(file, offset, size)), _MOST_FRAMES)) if size else []
    legacy = legacy_encoding(_latin_1_texts(frames))
    fields: list[tuple[str, str]] = []
    pictures: list[Picture] = []
    timed_lyrics: list[tuple[TimedText, ...]] = []
    for name, body in frames:
        if name == "APIC":
            pictures.append(_picture(body, legacy))
        elif name == "SYLT":
            timed_lyrics.append(_timed_lyrics(body[:_MOST_TEXT_BYTES], legacy, mpeg_frame_seconds))
        else:
            fields += _fields(name, body[:_MOST_TEXT_BYTES], legacy)
    return replace(
        Tags.of(fields),
        pictures=tuple(picture for picture in pictures if picture.media_type),
        timed_lyrics=tuple(filter(None, timed_lyrics)),
        id3_frames=tuple(frame for frame in frames if _KEPT_AS_THEY_ARE.fullmatch(frame[0])),
    )


def _frames(tag: bytes) -> Iterator[tuple[str, bytes]]:
    """Each frame's name in version 2.4, and its plain content."""
    version, tag_flags, body = tag[3], tag[5], tag[10:]
    if tag_flags & _UNSYNCHRONISED and version < 4:
        body = _resynchronised(body)
    position = 0
    if tag_flags & _EXTENDED:
        position = _synchsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4])
    name_bytes, header_bytes = (3, 6) if version == 2 else (4, 10)
    room_bytes = MAX_TAG_BYTES
    while _FRAME_NAME.fullmatch(name := body[position : position + name_bytes]):
        start = position + header_bytes
        size = _frame_size(body, body[position + name_bytes : position + 2 * name_bytes], start, version)
        content, position = body[start : start + size], start + size
        if position > len(body):
            return
        if version > 2:
            flags = body[start - 1] | (2 if version == 4 and tag_flags & _UNSYNCHRONISED else 0)
            content = _unpacked(content, flags, version, max(room_bytes, 1))
        elif name == b"PIC":  # Three letters stand where later versions have a media type.
            content = content[:1] + b"\0" + content[4:]
        room_bytes -= len(content)
        if content:
            text_name = name.decode().rstrip(" \0")
            yield RENAMED_ID3_FRAMES.get(text_name, text_name), content


def _frame_size(body: bytes, stated: bytes, start: int, version: int) -> int:
    """Version 2.4 has seven bits to a byte, but iTunes wrote eight. The right size leads to a frame."""
    plain, synchsafe = int.from_bytes(stated), _synchsafe(stated)
    if version < 4 or max(stated, default=0) > 0x7F:
        return plain
    following = body[start + synchsafe : start + synchsafe + 4]
    return synchsafe if _FRAME_NAME.fullmatch(following) or not any(following) else plain


def _unpacked(content: bytes, flags: int, version: int, most_bytes: int) -> bytes:
    """Empty if it is encrypted or damaged."""
    if version == 3:
        is_compressed, is_encrypted, has_group = flags & 0x80, flags & 0x40, flags & 0x20
        has_length = is_compressed
    else:
        has_group, is_compressed, is_encrypted, has_length = flags & 0x40, flags & 8, flags & 4, flags & 1
        content = _resynchronised(content) if flags & 2 else content
    content = content[bool(has_group) + 4 * bool(has_length) :]
    if is_encrypted:
        return b""
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(content, most_bytes) if is_compressed else content
    return b""


def _resynchronised(content: bytes) -> bytes:
    return content.replace(b"\xff\0", b"\xff")


def _synchsafe(stated: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(stated)))


def _latin_1_texts(frames: list[tuple[str, bytes]]) -> Iterator[bytes]:
    for name, body in frames:
        if body[0] != _LATIN_1:
            continue
        if name == "SYLT":
            yield b"".join(text for text, _ in _timed_strings(body))
        elif name in ID3_FRAMES or name in ("TXXX", "COMM", "USLT"):
            yield body[1:]


def _string_at(body: bytes, start: int) -> tuple[bytes, int]:
    """The string there, in the encoding that the frame's first byte names, and where what follows begins."""
    end_mark = b"\0\0" if body[0] in (_UTF_16, _UTF_16_BE) else b"\0"
    end = body.find(end_mark, start)
    while end >= 0 and (end - start) % len(end_mark):
        end = body.find(end_mark, end + 1)
    return (body[start:], len(body)) if end < 0 else (body[start:end], end + len(end_mark))


def _decoded(raw: bytes, body: bytes, legacy: Encoding) -> str:
    if body[0] not in (_UTF_16, _UTF_16_BE):
        # What is declared as UTF-8 is repaired only if it is not.
        return decode_legacy(raw, legacy_encoding([raw]) if body[0] == _UTF_8 else legacy)
    # Some taggers mark the order of bytes in a frame's first string only.
    marked = raw if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else body[1:9]
    is_big_endian = body[0] == _UTF_16_BE or codecs.BOM_UTF16_BE in (marked[:2], marked[3:5], marked[5:7])
    is_big_endian &= not raw.startswith(codecs.BOM_UTF16_LE)
    text = raw[: len(raw) // 2 * 2].decode("utf-16-be" if is_big_endian else "utf-16-le", errors="replace")
    return text.lstrip("\ufeff")


def _strings(body: bytes, start: int, legacy: Encoding) -> list[str]:
    found: list[str] = []
    while start < len(body) and len(found) < MAX_VALUES:
        raw, start = _string_at(body, start)
        found.append(_decoded(raw, body, legacy))
    return found


def _fields(name: str, body: bytes, legacy: Encoding) -> list[tuple[str, str]]:
    if name in ID3_FRAMES:
        return [(ID3_FRAMES[name], value) for value in _strings(body, 1, legacy)]
    if name not in ("TXXX", "COMM", "USLT"):
        return []
    description, *values = _strings(body, 1 if name == "TXXX" else 4, legacy) or [""]
    if name == "TXXX":
        field = "lyrics" if description == "USLT" else usual_name(description)
    elif name == "USLT":
        field, values = "lyrics", values or [description]
    else:  # iTunes keeps its own figures in comments.
        field = description if description.startswith("iTun") else "comment"
    return [(field, value) for value in values]


def _picture(body: bytes, legacy: Encoding) -> Picture:
    kind_at = body.find(b"\0", 1) + 1
    description, content_at = _string_at(body, kind_at + 1)
    kind = int.from_bytes(body[kind_at : kind_at + 1])
    return Picture(body[content_at:].lstrip(b"\0"), kind, _decoded(description[:512], body, legacy))


def _timed_strings(body: bytes) -> Iterator[tuple[bytes, int]]:
    _, position = _string_at(body, 6)
    for _ in range(_MOST_SYLLABLES):
        text, position = _string_at(body, position)
        if position + 4 > len(body):
            return
        yield text, int.from_bytes(body[position : position + 4])
        position += 4


def _timed_lyrics(body: bytes, legacy: Encoding, mpeg_frame_seconds: float) -> tuple[TimedText, ...]:
    # Content types past 2 are movements, events, chords, trivia and links.
    if len(body) < 7 or body[5] > 2:
        return ()
    tick_seconds = 0.001 if body[4] == _IN_MILLISECONDS else mpeg_frame_seconds
    return tuple(
        TimedText(round(ticks * tick_seconds, 3), _decoded(text, body, legacy))
        for text, ticks in _timed_strings(body)
    )


def written(tags: Tags) -> bytes:
    """A version 2.4 tag, in UTF-8. Empty if there is nothing to say."""
    body = b"".join(
        name.encode() + _as_synchsafe(len(content)) + b"\0\0" + content
        for name, content in _frames_for(_with_totals(tags))
    )
    return b"ID3\4\0\0" + _as_synchsafe(len(body)) + body if body else b""


def _with_totals(tags: Tags) -> Tags:
    """ID3 writes track 3 of 12 as `3/12`."""
    for number, total in (("tracknumber", "tracktotal"), ("discnumber", "disctotal")):
        if number in tags and total in tags and "/" not in tags[number]:
            tags = Tags.of({number: f"{tags[number]}/{tags[total]}"}).filled_from(tags.without([total]))
    return tags


def _frames_for(tags: Tags) -> Iterator[tuple[str, bytes]]:
    """Frames of one name must differ in their descriptions, so any after the first are numbered."""
    frame_names = {field: name for name, field in ID3_FRAMES.items()}
    plain_lyrics = ("\n".join(line.text for line in lines if line.text) for lines in tags.timed_lyrics)
    for field, values in {"lyrics": tuple(plain_lyrics), **tags.fields}.items():
        if field in frame_names:
            yield frame_names[field], bytes([_UTF_8]) + _joined(*values)
        elif field in ("comment", "lyrics"):
            for number, value in enumerate(values):
                content = bytes([_UTF_8]) + _UNKNOWN_LANGUAGE + _joined(str(number or ""), value)
                yield "COMM" if field == "comment" else "USLT", content
        else:
            yield "TXXX", bytes([_UTF_8]) + _joined(SPELT_OUT.get(field, field.upper()), *values)
    for number, lines in enumerate(tags.timed_lyrics):
        head = bytes([_UTF_8, *_UNKNOWN_LANGUAGE, _IN_MILLISECONDS, _IS_LYRICS]) + _joined(
            str(number or ""), ""
        )
        entries = (
            _joined(line.text, "") + min(round(line.start * 1000), 1 << 31).to_bytes(4) for line in lines
        )
        yield "SYLT", head + b"".join(entries)
    yield from tags.id3_frames
    for number, picture in enumerate(tags.pictures):
        head = bytes([_UTF_8]) + _joined(picture.media_type or "image/", "") + bytes([picture.kind])
        yield "APIC", head + _joined(picture.description or str(number or ""), "") + picture.content


def _joined(*strings: str) -> bytes:
    return "\0".join(strings).encode(errors="replace")


def _as_synchsafe(size: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))
