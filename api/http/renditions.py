"""Audio made on request and kept on disk for a while, so that every `Range` is of the same bytes."""

import secrets
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from pathlib import Path

from cachetools import LRUCache, cached

from ...audio.io import encode
from ...audio.sound import Sound

_MOST_BYTES = 500_000_000
# The latest few stay whatever their size, since they may be on their way to a client.
_LEAST_KEPT = 4


class _Files(LRUCache[Hashable, Path]):
    """Deletes the files that it drops."""

    def popitem(self) -> tuple[Hashable, Path]:
        key, path = super().popitem()
        with suppress(OSError):  # Windows will not delete a file that is being sent.
            path.unlink()
        return key, path


class Renditions:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        files = _Files(_MOST_BYTES, lambda path: min(path.stat().st_size, _MOST_BYTES // _LEAST_KEPT))
        # With a condition, requests that come together for the same file wait for one encoding.
        keep = cached(files, lambda key, extension, _: (key, extension), condition=threading.Condition())
        self._kept = keep(self._encoded)

    def file(self, key: Hashable, extension: str, chunks: Callable[[], Iterable[Sound]]) -> Path:
        path = self._kept(key, extension, chunks)
        if not path.exists():  # The system clears old temporary files.
            encode.write(path, chunks())
        return path

    def _encoded(self, key: Hashable, extension: str, chunks: Callable[[], Iterable[Sound]]) -> Path:
        path = self._folder / f"{secrets.token_hex(8)}.{extension}"
        encode.write(path, chunks())
        return path
