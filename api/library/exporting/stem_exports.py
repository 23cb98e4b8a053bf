"""Writes one of a song's stems into a file, or both into a zip."""

import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ....audio.io import encode
from ....audio.tags import Tags
from ..outputs import OnSeconds, Outputs
from ..song import Song
from ..sources import SongSources, Stem

if TYPE_CHECKING:
    from ..separations import Separations

STEMS = get_args(Stem)


@dataclass
class StemExports:
    _sources: SongSources
    _separations: "Separations"
    _outputs: Outputs

    def export(
        self, song: Song, target: Path, part: Stem, start: float, end: float | None, on_progress: OnSeconds
    ) -> None:
        chunks, tags = self._separations.stream(song, part, start, end), self._tags(song, part, start, end)
        self._outputs.write_sound(target, chunks, tags=tags, on_progress=on_progress, on_warning=None)

    def export_zip(
        self,
        song: Song,
        target: Path,
        names: Mapping[str, str],
        start: float,
        end: float | None,
        on_progress: OnSeconds,
    ) -> None:
        """`names` gives each of `STEMS` its name in the zip, and by that its format."""
        pairs = self._separations.stream_both(song, start, end)
        first = next(pairs)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            with ExitStack() as stack:
                writers = []
                for part in STEMS:
                    extension, tags = encode.format_of(names[part]), self._tags(song, part, start, end)
                    encoder = encode.encoder(Path(folder, part), extension, first[0], tags=tags)
                    writers.append(stack.enter_context(encoder))
                for pair in chain([first], pairs):
                    for write, stem in zip(writers, pair, strict=True):
                        write(stem)
                    if on_progress:
                        on_progress(pair[0].end_seconds)
            with self._outputs.writing(target, None) as partial, zipfile.ZipFile(partial, "w") as archive:
                for part in STEMS:
                    archive.write(Path(folder, part), names[part])

    def _tags(self, song: Song, part: str, start: float, end: float | None) -> Tags:
        return Tags.of({"title": f"{song.title} ({part})"}).filled_from(self._sources.tags(song, start, end))
