"""Keeps a server from reading files that are still being copied, or storing what has since gone stale."""

import os
import time
from collections.abc import Iterable, Mapping

from ..db.catalogue import Catalogue
from ..db.rows import FileRow
from .scan import MusicFile

# A copy that pauses for longer is taken to be whole, and is read again if it goes on.
QUIET_SECONDS = 4.0


class CopyGuard:
    """`known` is what the library held of each file when `files` were scanned."""

    def __init__(
        self, catalogue: Catalogue, known: Mapping[str, dict[int, FileRow]], files: Iterable[MusicFile]
    ) -> None:
        self._catalogue, self._known = catalogue, known
        self._states: dict[str, tuple[int, int]] = {}
        self._quiet_at: dict[str, float] = {}
        for file in files:
            if status := _status(file.path):
                self._states[file.path] = status.st_size, status.st_mtime_ns
                # A share's clock may be ahead of ours, and a copy may keep the time of its original.
                age_seconds = min(abs(time.time() - when) for when in (status.st_mtime, status.st_ctime))
                self._quiet_at[file.path] = time.monotonic() + QUIET_SECONDS - age_seconds

    def seconds_to_wait(self, file: MusicFile) -> float:
        return max(self._quiet_at.get(file.path, 0) - time.monotonic(), 0)

    def has_changed(self, file: MusicFile) -> bool:
        """Since the scan, which in a large collection may be hours ago."""
        status = _status(file.path)
        if status is None or (status.st_size, status.st_mtime_ns) != self._states.get(file.path):
            return True
        # A later scan may have found new lyrics beside it.
        stamps_seen = {file.stamp, *(row.stamp for row in self._known.get(file.path, {}).values())}
        return not self._catalogue.stamps_at(file.path) <= stamps_seen


def _status(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)  # noqa: PTH116
    except OSError:
        return None
