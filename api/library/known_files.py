"""Tells whether a path leads to one of many files, however it is spelt."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path


class KnownFiles:
    """Only the disk knows whether `~/music` is `~/Music`, so it is asked about each file of a like name."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._by_name: defaultdict[str, list[str]] = defaultdict(list)
        for path in paths:
            self._by_name[_folded_name(path)].append(path)

    def __contains__(self, path: Path) -> bool:
        names = {_folded_name(path), _folded_name(os.path.realpath(path))}
        return any(is_same_file(path, known) for name in names for known in self._by_name.get(name, ()))


def is_same_file(path: Path, other: str | Path) -> bool:
    """False if either cannot be reached."""
    try:
        return path.samefile(other)
    except OSError:
        return False


def _folded_name(path: str | Path) -> str:
    """Windows ignores case, and macOS also how accents are composed."""
    return unicodedata.normalize("NFD", Path(path).name).casefold()
