"""Writes the stems or the pitch of many songs into one folder, with the indexer's workers."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path

from ....analysis.voice.vocal_stem import recipe_of
from ....audio.io import encode
from ....base.errors import HumseekError
from ....base.files import partial_name, require_writable_folder
from ....base.paths import canonical
from ....base.pool import Job, Pool
from ....db import Failure
from ....db.rows import Slot
from ....db.songs import Songs
from ....exports.folders import Export, ExportReport, PitchFolder, StemFolder
from ....exports.jobs import write_pitch, write_stems
from ....indexer.batch import run_jobs
from ....indexer.progress import OnProgress
from ....indexer.report import reason_for
from ....indexer.scan import MusicFile
from ....indexer.song_tags import tags_for
from ....indexer.stem_jobs import for_a_job
from ..known_files import KnownFiles
from ..outputs import OnWarning, Outputs
from ..separations import Separations
from ..sources import SongRef, SongSources
from .batch_inputs import choose, pool_for, stems_of

# Raising it has stems written again. Those from before version 2 may name the song's buyer.
_TAGS_VERSION = 2


@dataclass
class BatchExports:
    _songs: Songs
    _sources: SongSources
    _separations: Separations
    _outputs: Outputs

    def pitch(
        self,
        songs: SongRef | Iterable[SongRef],
        folder: str | os.PathLike[str],
        *,
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        folder = Path(canonical(folder))
        require_writable_folder(folder)
        chosen = choose(songs, self._sources, self._songs)
        voices = stems_of(chosen, self._separations, method, device, jobs)
        pool = pool_for(jobs, None, voices.values())
        tables = PitchFolder(folder, "csv", {slot: recipe_of(voice) for slot, voice in voices.items()})
        work = [
            (file, Job(write_pitch, file.source, tables.outputs(file), {"stem": voices[file.slot]}))
            for file in chosen.files
        ]
        report = self._run(
            pool, work, on_done=tables.note_finished, on_progress=on_progress, on_warning=on_warning
        )
        return _joined(ExportReport(failed=chosen.failed, warnings=chosen.warnings), report)

    def stems(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        *,
        format: str = "wav",
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        folder = Path(canonical(folder))
        extension = encode.format_of(f"vocals.{format}")
        require_writable_folder(folder)
        chosen = choose(songs, self._sources, self._songs)
        voices = stems_of(chosen, self._separations, method, device, jobs, scheduler)
        recipes = {slot: f"{recipe_of(voice)} {_TAGS_VERSION}" for slot, voice in voices.items()}
        stems = StemFolder(folder, extension, recipes)
        # The output folder may lie among the music.
        files = [file for file in chosen.files if not stems.is_earlier_output(file)] or chosen.files
        sources = KnownFiles(os.path.realpath(file.path) for file in files)
        indexed = self._outputs.songs()

        kept: list[Export] = []
        failed, warnings = list(chosen.failed), list(chosen.warnings)
        work: list[tuple[MusicFile, Job]] = []
        for file in files:
            outputs = stems.outputs(file)
            if stems.has_finished(file):
                kept.append(Export(file.path, outputs))
                warnings += map(file.failure, filter(None, [stems.warning(file)]))
            elif music := [path for path in outputs if path in sources or path in indexed]:
                failed.append(file.failure(f"{music[0]} is your music, which humseek never overwrites"))
            else:
                tags = partial(tags_for, file.source, self._sources.description(chosen.ref(file)))
                local = {"tags": tags, "stem": partial(for_a_job, voices[file.slot], scheduler)}
                work.append((file, Job(write_stems, file.source, outputs, {"extension": extension}, local)))

        pool = pool_for(jobs, scheduler, voices.values())
        report = self._run(
            pool, work, on_done=stems.note_finished, on_progress=on_progress, on_warning=on_warning
        )
        return _joined(ExportReport((), tuple(kept), tuple(failed), tuple(warnings)), report)

    def _run(
        self,
        pool: Pool,
        jobs: Sequence[tuple[MusicFile, Job]],
        *,
        on_done: Callable[[MusicFile, str | None], None],
        on_progress: OnProgress | None,
        on_warning: OnWarning,
    ) -> ExportReport:
        """Workers cannot ask the library what may be replaced, so they write under hidden names."""
        targets = {file.slot: tuple(job.outputs) for file, job in jobs}
        hidden = {slot: [partial_name(target.parent) for target in targets[slot]] for slot in targets}
        published: set[Slot] = set()
        unpublished: list[Failure] = []
        warnings: list[Failure] = []

        def publish(file: MusicFile, warning: str | None) -> None:
            try:
                for made, target in zip(hidden[file.slot], targets[file.slot], strict=True):
                    self._outputs.publish(made, target, on_warning=on_warning)
            except HumseekError as error:
                unpublished.append(file.failure(reason_for(error)))
                return
            published.add(file.slot)
            if warning:
                warnings.append(file.failure(warning))
            on_done(file, warning)

        hidden_jobs = [(file, replace(job, outputs=hidden[file.slot])) for file, job in jobs]
        try:
            failures = run_jobs(pool, hidden_jobs, on_done=publish, on_progress=on_progress)
        finally:
            for made in (made for names in hidden.values() for made in names):
                with suppress(OSError):
                    made.unlink()
        written = tuple(Export(slot.path, targets[slot]) for slot in targets if slot in published)
        return ExportReport(written, (), _by_path(failures + unpublished), _by_path(warnings))


def _by_path(failures: Iterable[Failure]) -> tuple[Failure, ...]:
    return tuple(sorted(failures, key=astuple))


def _joined(before: ExportReport, run: ExportReport) -> ExportReport:
    return ExportReport(run.written, before.kept, before.failed + run.failed, before.warnings + run.warnings)
