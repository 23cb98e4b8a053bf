"""What a file's headers say: whether it is music, whether it is locked, and how large it should be."""

import re
import uuid
from typing import BinaryIO

from ..window import read_at, size_of

_ASF = uuid.UUID("75b22630-668e-11cf-a6d9-00aa0062ce6c").bytes_le
_ASF_FILE_PROPERTIES = uuid.UUID("8cabdca1-a947-11cf-8ee4-00c00c205365").bytes_le
_MATROSKA, _MATROSKA_SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_SIGNATURE = re.compile(
    rb"(RIFF|RF64|BW64)....(WAVE|RMID|AVI |QLCM)|FORM....AIF[FC]|fLaC|OggS|ID3[\2-\4]|MThd|#!AMR"
    rb"|caff|riff\x2e\x91|\.snd|MAC |wvpk|TTA1|tBaK|MPCK|MP\+[\x07\x17]|DSD \x1c|FRM8"
    rb"|....ftyp(?!hei|mif1|avif|crx)|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]|" + _MATROSKA + b"|" + re.escape(_ASF),
    re.DOTALL,
)
# A protected MP4 sample description, or one of Windows Media's two encryption objects.
_MP4_DRM = re.compile(rb"stsd.{12}(drms|enca|aavd)", re.DOTALL)
_ASF_DRM = (
    uuid.UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le,
    uuid.UUID("298ae614-2622-4c17-b935-dae07ee9289c").bytes_le,
)
_HEADER_BYTES = 1 << 20
# What recorders write for a length that they do not know yet is at least this, in 32 bits and in 64.
_UNKNOWN_SIZE, _UNKNOWN_LARGE_SIZE = 0x7FFF_0000, 1 << 48
# Writers miscount padding and their own headers by less than this.
_SIZE_TOLERANCE_BYTES = 1024
_MOST_BOXES = 100_000


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 16 bytes are those of a format that humseek reads."""
    return bool(_SIGNATURE.match(head))


def is_protected(file: BinaryIO) -> bool:
    head = read_at(file, 0, 16)
    if head == _ASF:
        header = read_at(file, 0, _HEADER_BYTES)
        return any(mark in header for mark in _ASF_DRM)
    ends = (0, max(size_of(file) - _HEADER_BYTES, 0))
    return head[4:8] == b"ftyp" and any(_MP4_DRM.search(read_at(file, at, _HEADER_BYTES)) for at in ends)


def lacks_its_end(file: BinaryIO) -> bool:
    """Whether it is smaller than it says. Most decoders stop at such a cut without a word."""
    return size_of(file) + _SIZE_TOLERANCE_BYTES < _stated_bytes(file) < _UNKNOWN_LARGE_SIZE


def _stated_bytes(file: BinaryIO) -> int:
    """0 if the format does not state the file's size, or if this file leaves it open."""
    head = read_at(file, 0, 256)
    match head[:4]:
        case b"RIFF":
            return _known(int.from_bytes(head[4:8], "little"))
        case b"FORM":
            return _known(int.from_bytes(head[4:8]))
        case b".snd":
            return _known(int.from_bytes(head[8:12]))
        case b"RF64" | b"BW64":
            return int.from_bytes(head[20:28], "little")
        case b"riff":
            return int.from_bytes(head[16:24], "little")
        case b"caff":
            return _end_of_caf_audio(file)
    if head[4:8] == b"ftyp":
        return _end_of_last_box(file)
    if head.startswith(_MATROSKA):
        return _end_of_segment(head)
    if head.startswith(_ASF) and (at := read_at(file, 0, _HEADER_BYTES).find(_ASF_FILE_PROPERTIES)) > 0:
        return int.from_bytes(read_at(file, at + 40, 8), "little")
    return 0


def _known(size: int) -> int:
    return size if size < _UNKNOWN_SIZE else 0


def _end_of_caf_audio(file: BinaryIO) -> int:
    position = 8
    for _ in range(_MOST_BOXES):
        chunk = read_at(file, position, 12)
        position += 12 + int.from_bytes(chunk[4:])
        if len(chunk) < 12 or chunk.startswith(b"data"):
            return position if len(chunk) == 12 else 0
    return 0


def _end_of_last_box(file: BinaryIO) -> int:
    """Of those that hold sound. Phones append notes of their own that are not boxes at all."""
    position = end = 0
    for _ in range(_MOST_BOXES):
        box = read_at(file, position, 16)
        size = int.from_bytes(box[8:16] if box.startswith(b"\0\0\0\1") else box[:4])
        if len(box) < 8 or size < 8:
            break
        position += size
        end = position if box[4:8] in (b"mdat", b"moof") else end
    return end


def _end_of_segment(head: bytes) -> int:
    _, found, rest = head.partition(_MATROSKA_SEGMENT)
    if not found or not rest or not rest[0]:
        return 0
    # The first bit that is set says how many bytes the number has. If all the others are set, it is unknown.
    length = 9 - rest[0].bit_length()
    unknown = (1 << 7 * length) - 1
    size = int.from_bytes(rest[:length]) & unknown
    return 0 if size == unknown else len(head) - len(rest) + length + size
