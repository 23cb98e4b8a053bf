"""Where sound comes from: a path, an open file, or a part of a file."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..base.errors import UnreadableAudio
from ..base.files import reason_of


@dataclass(frozen=True)
class Excerpt:
    """A part of a file that is a song of its own, such as one track of an album.

    Its times count from its own start. With no `end_seconds`, it lasts as long as the file does.
    """

    path: Path
    start_seconds: float = 0.0
    end_seconds: float | None = None


Source = str | os.PathLike[str] | Excerpt | BinaryIO

# Longer than any opera or DJ set. Past it, a file is an audiobook or has a damaged header.
MAX_SONG_SECONDS = 6 * 3600
TOO_LONG = f"longer than {MAX_SONG_SECONDS // 3600} hours; split it into parts"


class Unreachable(UnreadableAudio):
    """A file that could not be opened or read. Nothing is known of its content, and it may yet work."""


def path_of(source: Path | Excerpt) -> Path:
    return source.path if isinstance(source, Excerpt) else source


def source_name(source: Source) -> str:
    """What to call a source in a message."""
    source = source.path if isinstance(source, Excerpt) else source
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return (Path(name).name or str(name)) if isinstance(name, str | os.PathLike) else "The recording"


@contextmanager
def opened(source: Source) -> Iterator[BinaryIO]:
    """The source's file, at its first byte."""
    source = source.path if isinstance(source, Excerpt) else source
    if not isinstance(source, str | os.PathLike):
        source.seek(0)
        yield source
        return
    try:
        mode = Path(source).stat().st_mode
        if not stat.S_ISREG(mode):  # Opening a pipe would wait for ever.
            raise Unreachable(
                source_name(source), "is a folder" if stat.S_ISDIR(mode) else "not a regular file"
            )
        with Path(source).open("rb") as file:
            yield file
    except OSError as error:
        raise Unreachable(source_name(source), reason_of(error)) from error
