"""Finds the file that a playlist or a CUE sheet names, though it may have been written on another system."""

import os
import re
from functools import cache
from pathlib import Path

from ...base.paths import folded
from ...base.text import name_as_text, tidy
from .sidecars import stem_key

_ABSOLUTE = re.compile(r"[A-Za-z]:|[/\\]")
_DEEPEST = 32
_QUOTED = re.compile("\"(.*)\"|'(.*)'|[“„«”](.*)[”“»]|‘(.*)’")


def unquoted(text: str) -> str:
    """Only a pair of marks around the whole goes. Any others are the text's own, as in `"Heroes" (live)`."""
    if quoted := _QUOTED.fullmatch(text):
        return quoted[quoted.lastindex or 0]
    return text.removeprefix('"') if text.count('"') == 1 else text


def parts_of(reference: str) -> list[str]:
    """Its folders and its name, whichever slashes part them."""
    return re.split(r"[/\\]+", reference.strip("/\\"))[-_DEEPEST:]


def is_name_of(reference: str, path: Path) -> bool:
    """By stem, because people convert the audio and leave the text that names it as it was."""
    return stem_key(tidy(parts_of(unquoted(reference))[-1])) == stem_key(name_as_text(path.name))


class Locator:
    """For the references in one file, which lies in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listing = cache(_listing)

    def find(self, reference: str) -> Path | None:
        """As it is written, or else with either kind of slash and in any case.

        An absolute path that leads nowhere may date from before a move, so its end is looked for here. That
        end must have the file's folder too, as many albums have a `01.wav`.
        """
        if "\0" in reference:
            return None
        if reference.startswith(("~/", "~\\")):
            return Locator(Path.home()).find(reference[2:])
        if os.path.exists(as_written := self._folder / reference):  # noqa: PTH110 (pathlib's raises on long names)
            return as_written
        parts = parts_of(reference)
        firsts = range(len(parts)) if _ABSOLUTE.match(reference) else [0]
        folders = [folded(part) for part in parts[:-1] if not part.endswith(":")]
        if _ABSOLUTE.match(reference) and folders and folders[-1] != folded(self._folder.name):
            firsts = firsts[:-1]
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
