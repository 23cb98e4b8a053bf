"""Reads parts of a binary file."""

import io
from collections.abc import Iterator
from typing import BinaryIO

_SEARCH_BYTES = 1 << 20


def read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    """As much of that range as the file has. Both numbers may come from a damaged header."""
    size = size_of(file)
    if not 0 <= offset < size:
        return b""
    file.seek(offset)
    return file.read(max(min(count, size - offset), 0))


def size_of(file: BinaryIO) -> int:
    return file.seek(0, io.SEEK_END)


def find_all(file: BinaryIO, mark: bytes, start: int = 0) -> Iterator[int]:
    """The offsets of `mark` from `start` on."""
    for offset in range(start, size_of(file), _SEARCH_BYTES):
        block = read_at(file, offset, _SEARCH_BYTES + len(mark) - 1)
        found = block.find(mark)
        while found >= 0:
            yield offset + found
            found = block.find(mark, found + 1)


def window(file: BinaryIO, start: int, stop: int) -> BinaryIO:
    """That range as a file of its own. It has no name, so decoders go by its content alone."""
    return _Window(file, start, max(stop - start, 0))  # pyright: ignore[reportReturnType]


class _Window:
    def __init__(self, file: BinaryIO, start: int, size: int) -> None:
        self._file, self._start, self._size = file, start, size
        self._position = 0

    def read(self, count: int = -1) -> bytes:
        left = self._size - self._position
        if left <= 0:
            return b""
        self._file.seek(self._start + self._position)
        found = self._file.read(left if count < 0 else min(count, left))
        self._position += len(found)
        return found

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (0, self._position, self._size)[whence]
        if target < 0:
            return -1
        self._position = target
        return target

    def tell(self) -> int:
        return self._position
