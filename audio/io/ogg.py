"""Ogg's pages (RFC 3533): where a chained file's links lie, which have lost pages, and how to write one."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

from ...base.cancellation import check_cancelled
from ..window import find_all, read_at, size_of

MARK = b"OggS\0"

_HEADER = struct.Struct("<5sBqIIIB")
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_MOST_SEGMENTS = 255
_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# Bytes in a row that only look like pages. After this many tries, the rest is left to FFmpeg.
_MOST_FALSE_PAGES = 1000


class _Page(NamedTuple):
    start: int
    stop: int
    flags: int
    granule: int
    serial: int
    number: int


@dataclass
class Link:
    """The streams that play together, from byte `start` to `stop`.

    `last_pages_granules` are the positions at the ends of its last three pages that end a packet.
    """

    start: int
    stop: int
    has_holes: bool = False
    has_its_end: bool = False
    last_pages_granules: list[int] = field(default_factory=list)


def links(file: BinaryIO) -> list[Link]:
    """At least one. Recorded radio has one for each song, and so have files joined end to end."""
    found = [Link(0, size_of(file))]
    numbers: dict[int, int] = {}
    is_among_first_pages = True
    for page in _pages(file):
        if page.flags & _FIRST and not is_among_first_pages:
            found[-1].stop = page.start
            found.append(Link(page.start, size_of(file)))
            numbers.clear()
        link, is_among_first_pages = found[-1], bool(page.flags & _FIRST)
        # A recording that joins a broadcast has the headers and then a later page, and has lost nothing.
        has_begun = any(link.last_pages_granules)
        link.has_holes |= has_begun and page.number != numbers.get(page.serial, page.number - 1) + 1
        numbers[page.serial] = page.number
        link.has_its_end = bool(page.flags & _LAST)
        if page.granule != -1:
            link.last_pages_granules = [*link.last_pages_granules[-2:], page.granule]
    return found


def _pages(file: BinaryIO) -> Iterator[_Page]:
    """Those that are whole and pass their checksums."""
    position = false_pages = 0
    while false_pages < _MOST_FALSE_PAGES:
        check_cancelled()
        if page := _page_at(file, position):
            yield page
            position, false_pages = page.stop, 0
        elif (following := next(find_all(file, MARK, position + 1), None)) is not None:
            position, false_pages = following, false_pages + 1
        else:
            return


def _page_at(file: BinaryIO, start: int) -> _Page | None:
    head = read_at(file, start, _HEADER.size + _MOST_SEGMENTS)
    if len(head) < _HEADER.size or not head.startswith(MARK):
        return None
    _, flags, granule, serial, number, checksum, segments = _HEADER.unpack_from(head)
    size = _HEADER.size + segments + sum(head[_HEADER.size :][:segments])
    page = read_at(file, start, size)
    is_sound = _checksum(page[:22] + bytes(4) + page[26:]) == checksum
    return _Page(start, start + size, flags, granule, serial, number) if is_sound else None


def _checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with the bits in the other order, and with no inversion at either end."""
    mirrored = zlib.crc32(page.translate(_MIRRORED_BYTES), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED_BYTES))


class PageWriter:
    """Writes the packets of one stream."""

    def __init__(self, file: BinaryIO, serial: int) -> None:
        self._file, self._serial = file, serial
        self._number = 0

    def write(self, packets: Sequence[bytes], granule: int, *, is_last: bool = False) -> None:
        """On pages of their own. They must fit on one page, unless there is only one packet."""
        lacing = b"".join(b"\xff" * (len(one) // 255) + bytes([len(one) % 255]) for one in packets)
        body, position = b"".join(packets), 0
        for first in range(0, len(lacing), _MOST_SEGMENTS):
            sizes = lacing[first : first + _MOST_SEGMENTS]
            is_whole = first + _MOST_SEGMENTS >= len(lacing)
            flags = _CONTINUED * (first > 0) | _FIRST * (self._number == 0) | _LAST * (is_last and is_whole)
            fields = (MARK, flags, granule if is_whole else -1, self._serial, self._number)
            rest = sizes + body[position : position + sum(sizes)]
            checksum = _checksum(_HEADER.pack(*fields, 0, len(sizes)) + rest)
            self._file.write(_HEADER.pack(*fields, checksum, len(sizes)) + rest)
            position += sum(sizes)
            self._number += 1


def fit_on_a_page(packets: Sequence[bytes]) -> bool:
    return sum(len(packet) // 255 + 1 for packet in packets) <= _MOST_SEGMENTS
