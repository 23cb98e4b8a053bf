"""A song's voice and pitch: as the library stores them, and separated afresh at full quality."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...audio import encode
from ...audio.errors import HumseekError, NotFound
from ...audio.files import remove_partials, require_writable_folder
from ...audio.sound import Sound
from ...db import Failure
from ...db.arrays import FRAME_SECONDS
from ...db.rows import MIDI_METHOD
from ...indexer.batch import Export, ExportReport, Names, StemFolder
from ...indexer.pool import Job, LocalPool, cluster_pool
from ...indexer.progress import Progress
from ...indexer.scan import NO_SUCH_PATH, MusicFile, canonical, scan
from .batch_outputs import run_exports
from .core import LibraryCore, SongRef
from .known_files import KnownFiles
from .match import Match
from .outputs import OnWarning
from .song import Song

if TYPE_CHECKING:
    from ...analysis.pitch import PitchMap

Part = Literal["mix", "vocals", "accompaniment"]


class Stems(LibraryCore):
    def stored_vocals(self, song: SongRef) -> bytes | None:
        """Mono Ogg Opus, there even when the song's file is not. A MIDI song has none; use `stream`."""
        return self._store.load_vocals(self._require_row(song).song_id)

    def pitch_map(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> "PitchMap":
        """That range of an indexed song's stored map."""
        from ...analysis.pitch import PitchMap, frame_range

        row = self._require_row(song)
        start, end = self._range(song, start, end)
        frames = frame_range(0, start, row.seconds + 1 if end is None else end)
        stored = self._store.load_analysis(row.song_id, frames.start, frames.stop)
        if stored is None:
            raise NotFound(f"The library has no analysis of song {row.song_id}; run `humseek check`.")
        salience, sung = (np.divide(part, 255, dtype=np.float32) for part in (stored.salience, stored.sung))
        return PitchMap(salience, sung, frames.start * FRAME_SECONDS)

    def stream(
        self,
        song: SongRef,
        part: Part = "mix",
        *,
        start: float | None = None,
        end: float | None = None,
        method: str | None = None,
    ) -> Iterator[Sound]:
        """Consecutive chunks of the song or of one stem, at the file's own rate and with its channels."""
        if part == "mix":
            yield from self._stream(song, start, end)
            return
        if part not in ("vocals", "accompaniment"):
            raise HumseekError(f"There is no part {part!r}; use mix, vocals or accompaniment.")
        from ...analysis.separation import CONTEXT_SECONDS
        from ...indexer.export import stems
        from ...indexer.hearing import separations

        start, end = self._range(song, start, end)
        path, is_empty = self._path(song), True
        first = max(math.floor(start) - CONTEXT_SECONDS, 0)
        for block in separations(path, method=_checked(method), start_seconds=first):
            if (stem := stems(block)[part == "accompaniment"].crop(start, end)).frames:
                is_empty = False
                yield stem
            if end is not None and block.mix.end_seconds >= end:
                break
        if is_empty:
            raise HumseekError(f"{path.name} ends before {start:g} s.")

    def export_pitch(
        self,
        songs: SongRef | Iterable[SongRef],
        folder: str | os.PathLike[str],
        *,
        method: str | None = None,
        jobs: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        """Writes `folder/<name>.csv` for each song, and for each song in a folder among `songs`."""
        method, folder = _checked(method), Path(canonical(folder))
        require_writable_folder(folder)
        files, failed = self._files(songs)
        names = Names()
        work = [
            (
                file,
                Job(
                    ".export:write_pitch",
                    Path(file.path),
                    [folder / f"{names.of(file.path)}.csv"],
                    {"method": method},
                ),
            )
            for file in files
        ]
        written, failures = run_exports(
            LocalPool(jobs), work, self._outputs, on_progress=on_progress, on_warning=on_warning
        )
        return ExportReport(tuple(written), (), (*failed, *failures))

    def export_stems(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        *,
        format: str = "wav",
        method: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        """Writes `folder/<name>/vocals.wav` and `accompaniment.wav` for each song; None is every recording.

        Songs that an earlier call finished in the same way are kept, so an interrupted one resumes.
        """
        from ...analysis.separation import method_version

        method, folder = _checked(method), Path(canonical(folder))
        extension = encode.format_of(f"vocals.{format}")
        require_writable_folder(folder)
        if songs is None:
            songs = [Song.of(row) for row in self._store.songs() if row.method != MIDI_METHOD]
        files, failed = self._files(songs)
        stems = StemFolder(folder, extension, f"{method} {method_version(method)}")
        # The output folder may lie among the music.
        files = [file for file in files if not stems.is_earlier_output(file)] or files
        sources = KnownFiles(os.path.realpath(file.path) for file in files)
        indexed = self._outputs.songs()
        options = {"method": method, "extension": extension}

        kept: list[Export] = []
        work: list[tuple[MusicFile, Job]] = []
        for file in files:
            outputs = stems.outputs(file)
            if stems.has_finished(file):
                kept.append(Export(file.path, outputs))
            elif music := [path for path in outputs if path in sources or path in indexed]:
                failed.append(Failure(file.path, f"{music[0]} is your music, which humseek never overwrites"))
            else:
                remove_partials(outputs[0].parent)
                work.append((file, Job(".export:write_stems", Path(file.path), outputs, options)))

        pool = cluster_pool(scheduler) if scheduler else LocalPool(jobs)
        written, failures = run_exports(
            pool,
            work,
            self._outputs,
            on_done=stems.note_finished,
            on_progress=on_progress,
            on_warning=on_warning,
        )
        return ExportReport(tuple(written), tuple(kept), (*failed, *failures))

    def _files(self, songs: SongRef | Iterable[SongRef]) -> tuple[list[MusicFile], list[Failure]]:
        paths: list[Path] = []
        failed: list[Failure] = []
        for song in [songs] if isinstance(songs, int | str | os.PathLike | Song | Match) else songs:
            try:
                paths.append(self._path(song))
            except NotFound as error:
                is_id = isinstance(song, int) or str(song).isdigit()
                reason = (
                    str(error) if is_id else "missing; plug its drive in, or index the folder it has moved to"
                )
                failed.append(Failure(str(getattr(song, "path", song)), reason))
        found = scan(paths)
        failed += [*found.unreadable, *(Failure(path, NO_SUCH_PATH) for path in found.absent)]
        return list(found.files.values()), failed


def _checked(method: str | None) -> str:
    from ...analysis.separation import DEFAULT_METHOD, method_version

    method_version(method or DEFAULT_METHOD)
    return method or DEFAULT_METHOD
