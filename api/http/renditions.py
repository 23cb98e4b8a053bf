"""Audio made on request and kept on disk for a while, so that every `Range` is of the same bytes."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...audio import encode
from ...audio.sound import Sound

_MOST_BYTES = 500_000_000
# The latest few stay whatever their size, since they may be on their way to a client.
_LEAST_KEPT = 4


@dataclass
class _Rendition:
    path: Path
    size: int = 0
    making: threading.Lock = field(default_factory=threading.Lock)


class Renditions:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._kept: OrderedDict[Hashable, _Rendition] = OrderedDict()
        self._lock = threading.Lock()

    def file(self, key: Hashable, extension: str, chunks: Callable[[], Iterable[Sound]]) -> Path:
        """Requests that come together for the same key wait for one encoding."""
        fresh = _Rendition(self._folder / f"{secrets.token_hex(8)}.{extension}")
        with self._lock:
            rendition = self._kept.setdefault((key, extension), fresh)
            self._kept.move_to_end((key, extension))
        with rendition.making:
            if not rendition.path.exists():
                encode.write(rendition.path, chunks())
                rendition.size = rendition.path.stat().st_size
        with self._lock:
            while (
                len(self._kept) > _LEAST_KEPT and sum(one.size for one in self._kept.values()) > _MOST_BYTES
            ):
                with suppress(OSError):  # Windows will not delete a file that is being sent.
                    self._kept.popitem(last=False)[1].path.unlink()
        return rendition.path
