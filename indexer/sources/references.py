"""Finds the file that a playlist or a CUE sheet names, though it may have been written on another system."""

import os
import re
from functools import cache
from pathlib import Path

from ...base.paths import folded

_ABSOLUTE = re.compile(r"[A-Za-z]:|[/\\]")
_DEEPEST = 32


class Locator:
    """For the references in one file, which lies in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listing = cache(_listing)

    def find(self, reference: str) -> Path | None:
        """As it is written, or else with either kind of slash and in any case.

        An absolute path that leads nowhere may date from before a move, so its end is looked for here.
        """
        if "\0" in reference:
            return None
        if os.path.exists(as_written := self._folder / reference):  # noqa: PTH110 (pathlib's raises on long names)
            return as_written
        parts = re.split(r"[/\\]+", reference.strip("/\\"))[-_DEEPEST:]
        firsts = range(len(parts)) if _ABSOLUTE.match(reference) else [0]
        return next(filter(None, (self._descend(parts[first:]) for first in firsts)), None)

    def _descend(self, parts: list[str]) -> Path | None:
        path = self._folder
        for part in parts:
            name = part if part in (".", "..") else self._listing(path).get(folded(part))
            if name is None:
                return None
            path /= name
        return path


def _listing(folder: Path) -> dict[str, str]:
    try:
        return {folded(entry.name): entry.name for entry in os.scandir(folder)}
    except OSError:
        return {}
