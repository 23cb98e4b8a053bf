"""Runs jobs that write files. Workers cannot ask the library, so they write under hidden names."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ...audio.errors import HumseekError
from ...audio.files import partial_name
from ...db import Failure
from ...indexer.batch import Export, run_jobs
from ...indexer.pool import Job, Pool
from ...indexer.progress import OnProgress
from ...indexer.report import reason_for
from ...indexer.scan import MusicFile
from .outputs import OnWarning, Outputs


def run_exports(
    pool: Pool,
    jobs: Sequence[tuple[MusicFile, Job]],
    outputs: Outputs,
    *,
    on_done: Callable[[MusicFile], None] = lambda file: None,
    on_progress: OnProgress | None,
    on_warning: OnWarning,
) -> tuple[list[Export], list[Failure]]:
    """`run_jobs`, with each file published by `outputs` as soon as its job is done."""
    targets = {file.path: tuple(job.outputs) for file, job in jobs}
    partials = {path: [partial_name(target.parent) for target in targets[path]] for path in targets}
    unpublished: list[Failure] = []

    def publish(file: MusicFile) -> None:
        try:
            for partial, target in zip(partials[file.path], targets[file.path], strict=True):
                outputs.publish(partial, target, on_warning=on_warning)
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
