"""Holds all of a request's uploads in one temporary file.

Werkzeug opens a file for each, and macOS allows a program only 256.
"""

import io
from tempfile import SpooledTemporaryFile
from typing import IO, Any, cast

from flask import Request

# Most queries are smaller, and never touch the disk.
_IN_MEMORY_BYTES = 500_000


class SpoolingRequest(Request):
    _spool: IO[bytes] | None = None

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """Werkzeug's hook. It writes each upload to its end before it asks for the next."""
        if self._spool is None:
            self._spool = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (`close` does it)
        return cast(IO[bytes], _Section(self._spool))

    def close(self) -> None:
        super().close()
        if self._spool is not None:
            self._spool.close()


class _Section(io.RawIOBase):
    """A file of its own that begins at the present end of `spool`."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._offset = spool.seek(0, io.SEEK_END)
        self._size = self._position = 0

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = (0, self._position, self._size)[whence]
        self._position = max(origin + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        self._spool.seek(self._offset + self._position)
        content = self._spool.read(min(len(buffer), self._size - self._position))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

    def write(self, content: Any) -> int:
        self._spool.seek(self._offset + self._position)
        count = self._spool.write(content)
        self._position += count
        self._size = max(self._size, self._position)
        return count
