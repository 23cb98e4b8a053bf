"""Writes both of a song's stems into one zip."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from ...audio import encode
from ...audio.files import atomic_path
from ...audio.sound import Sound
from ..library.song import Song
from .export_tags import TagReader
from .jobs import BackgroundJob
from .transfers import download_name

_PARTS = ("vocals", "accompaniment")


def zip_stems(
    job: BackgroundJob,
    pairs: Iterator[tuple[Sound, Sound]],
    song: Song,
    tags: TagReader,
    extension: str,
    span: tuple[float, float],
) -> None:
    """`pairs` are consecutive chunks of the vocals and the accompaniment over `span`."""
    start, end = span
    first = next(pairs)
    with tempfile.TemporaryDirectory(dir=job.file.parent) as folder:
        paths = {part: Path(folder, part) for part in _PARTS}
        with ExitStack() as stack:
            writers = [
                stack.enter_context(encode.encoder(path, extension, first[0], tags=tags(part)))
                for part, path in paths.items()
            ]
            for pair in chain([first], pairs):
                job.advance((pair[0].end_seconds - start) / (end - start))
                for write, stem in zip(writers, pair, strict=True):
                    write(stem)
        with atomic_path(job.file) as partial, zipfile.ZipFile(partial, "w") as archive:
            for part, path in paths.items():
                archive.write(path, download_name(song, part, extension))
