"""Recognises the stems, mixes and other files that humseek wrote, so that they do not become songs."""

import hashlib
import os
from pathlib import Path

from ..db.store import Store


class OwnOutputs:
    """Holds the path of each unchanged output, wherever it was moved to, unless it is a song already."""

    def __init__(self, store: Store) -> None:
        self._hashes = store.output_hashes
        self._paths, self._stamps = self._hashes.paths(), self._hashes.stamps()
        self._songs = store.catalogue.paths()

    def __contains__(self, path: object) -> bool:
        if not self._paths or not isinstance(path, str) or path in self._songs:
            return False
        try:
            status = os.stat(path)  # noqa: PTH116
            if (status.st_size, status.st_mtime_ns) in self._stamps:
                return True
            if path not in self._paths:
                return False
            with Path(path).open("rb") as file:
                sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            if is_unchanged := sha256 == self._hashes.sha256(path):
                self._hashes.save(path, sha256)  # With its new stamp, it need not be read again.
        except OSError:
            return False
        return is_unchanged
