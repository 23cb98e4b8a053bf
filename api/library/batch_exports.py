"""Writes the stems or the pitch of many songs into one folder, with the indexer's workers."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...analysis.methods import checked_method, method_version, require_available, songs_at_once
from ...audio import encode
from ...audio.errors import HumseekError, NotFound
from ...audio.files import partial_name, remove_partials, require_writable_folder
from ...audio.paths import canonical
from ...db import Failure
from ...db.rows import MIDI_METHOD
from ...db.songs import Songs
from ...indexer.batch import Export, ExportReport, Names, StemFolder, run_jobs
from ...indexer.cluster import ClusterPool
from ...indexer.export_jobs import write_pitch, write_stems
from ...indexer.pool import Job, LocalPool, Pool
from ...indexer.progress import OnProgress
from ...indexer.report import reason_for
from ...indexer.scan import NO_SUCH_PATH, MusicFile, scan
from .known_files import KnownFiles
from .outputs import OnWarning, Outputs
from .song import Song
from .sources import SongRef, SongSources


class BatchExports:
    def __init__(self, songs: Songs, sources: SongSources, outputs: Outputs) -> None:
        self._songs = songs
        self._sources = sources
        self._outputs = outputs

    def pitch(
        self,
        songs: SongRef | Iterable[SongRef],
        folder: str | os.PathLike[str],
        *,
        method: str | None = None,
        jobs: int | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        folder = Path(canonical(folder))
        require_writable_folder(folder)
        files, failed = self._files(songs)
        methods = self._methods(files, method)
        pool = self._local_pool(jobs, methods.values())
        names = Names()
        work = []
        for file in files:
            output = folder / f"{names.of(file.path)}.csv"
            work.append((file, Job(write_pitch, Path(file.path), [output], {"method": methods[file.path]})))
        written, failures = self._run(pool, work, on_progress=on_progress, on_warning=on_warning)
        return ExportReport(tuple(written), (), (*failed, *failures))

    def stems(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        *,
        format: str = "wav",
        method: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        folder = Path(canonical(folder))
        extension = encode.format_of(f"vocals.{format}")
        require_writable_folder(folder)
        if songs is None:
            songs = [Song.of(row) for row in self._songs.all() if row.method != MIDI_METHOD]
        files, failed = self._files(songs)
        methods = self._methods(files, method)
        recipes = {path: f"{method} {method_version(method)}" for path, method in methods.items()}
        stems = StemFolder(folder, extension, recipes)
        # The output folder may lie among the music.
        files = [file for file in files if not stems.is_earlier_output(file)] or files
        sources = KnownFiles(os.path.realpath(file.path) for file in files)
        indexed = self._outputs.songs()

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
                options = {"method": methods[file.path], "extension": extension}
                work.append((file, Job(write_stems, Path(file.path), outputs, options)))

        pool = ClusterPool(scheduler) if scheduler else self._local_pool(jobs, methods.values())
        written, failures = self._run(
            pool, work, on_done=stems.note_finished, on_progress=on_progress, on_warning=on_warning
        )
        return ExportReport(tuple(written), tuple(kept), (*failed, *failures))

    def _methods(self, files: Iterable[MusicFile], named: str | None) -> dict[str, str]:
        """By path."""
        named = named and checked_method(named)
        return {file.path: named or self._sources.method(Path(file.path)) for file in files}

    def _local_pool(self, jobs: int | None, methods: Iterable[str]) -> LocalPool:
        distinct = set(methods)
        for method in distinct:
            require_available(method)
        return LocalPool(songs_at_once(distinct) if jobs is None else jobs)

    def _files(self, songs: SongRef | Iterable[SongRef]) -> tuple[list[MusicFile], list[Failure]]:
        paths: list[Path] = []
        failed: list[Failure] = []
        if isinstance(songs, str) or not isinstance(songs, Iterable):
            songs = [songs]
        for song in songs:
            try:
                paths.append(self._sources.path(song))
            except NotFound as error:
                failed.append(_not_found(song, error))
        found = scan(paths)
        failed += found.unreadable
        failed += [Failure(path, NO_SUCH_PATH) for path in found.absent]
        return list(found.files.values()), failed

    def _run(
        self,
        pool: Pool,
        jobs: Sequence[tuple[MusicFile, Job]],
        *,
        on_done: Callable[[MusicFile], None] = lambda file: None,
        on_progress: OnProgress | None,
        on_warning: OnWarning,
    ) -> tuple[list[Export], list[Failure]]:
        """Workers cannot ask the library what may be replaced, so they write under hidden names."""
        targets = {file.path: tuple(job.outputs) for file, job in jobs}
        partials = {path: [partial_name(target.parent) for target in targets[path]] for path in targets}
        unpublished: list[Failure] = []

        def publish(file: MusicFile) -> None:
            try:
                for partial, target in zip(partials[file.path], targets[file.path], strict=True):
                    self._outputs.publish(partial, target, on_warning=on_warning)
            except HumseekError as error:
                unpublished.append(Failure(file.path, reason_for(error)))
                return
            finally:
                for partial in partials[file.path]:
                    with suppress(OSError):
                        partial.unlink()
            on_done(file)

        hidden_jobs = [(file, replace(job, outputs=partials[file.path])) for file, job in jobs]
        _, failures = run_jobs(pool, hidden_jobs, on_done=publish, on_progress=on_progress)
        failures = sorted(failures + unpublished, key=lambda failure: failure.path)
        failed_paths = {failure.path for failure in failures}
        return [Export(path, targets[path]) for path in targets if path not in failed_paths], failures


def _not_found(song: SongRef, error: NotFound) -> Failure:
    name = str(getattr(song, "path", song))
    if isinstance(song, int) or str(song).isdigit():
        return Failure(name, str(error))
    return Failure(name, "missing; plug its drive in, or index the folder it has moved to")
