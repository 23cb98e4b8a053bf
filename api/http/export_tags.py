"""The tags of the audio that a job makes from a song."""

from collections.abc import Callable
from typing import Any

from ...audio.tags import Tags
from ..library.song import Song
from .studio import services

TagReader = Callable[..., Tags]


def tag_reader(song: Song, start: float, end: float | None, **changes: Any) -> TagReader:
    """A function for the job to call, since it reads the file. A `part` that it is given joins the title.

    `changes` are the edits, key and tempo, as `SongSources.tags` takes them.
    """
    sources = services().sources

    def read(part: str = "") -> Tags:
        title = f"{song.title} ({part})" if part else song.title
        return Tags.of({"title": title}).filled_from(sources.tags(song, start, end, **changes))

    return read
