"""Runs a job on each of many songs, and reports the progress."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from ..base.errors import HumseekError
from ..base.files import remove_partials
from ..base.job_loop import JobLoop
from ..base.pool import Job, Pool
from ..db.rows import Failure
from .progress import Meter, OnProgress
from .report import reason_for
from .scan import MusicFile

# Only for showing progress within a song, whose length is not known here.
TYPICAL_BYTES_PER_SECOND = 24_000


def run_jobs(
    pool: Pool,
    jobs: Sequence[tuple[MusicFile, Job]],
    *,
    on_done: Callable[[MusicFile, Any], None],
    on_progress: OnProgress | None = None,
    must_wait: Callable[[], bool] = lambda: False,
) -> list[Failure]:
    """Runs the jobs a few at a time, and closes the pool. `on_done` gets each one's result.

    A failure does not stop the others. No job is begun while `must_wait` says so.
    """
    meter = Meter((file for file, _ in jobs), on_progress)
    waiting = deque(jobs)
    loop = JobLoop()
    failures: list[Failure] = []

    def finish(file: MusicFile, result: Any) -> None:
        meter.finish(file)
        on_done(file, result)

    def fail(file: MusicFile, error: HumseekError) -> None:
        meter.finish(file)
        failures.append(file.failure(reason_for(error)))

    def start_more() -> bool:
        while len(loop.running) < pool.capacity and waiting and not must_wait():
            file, job = waiting.popleft()
            follow = meter.follow(file, file.size / TYPICAL_BYTES_PER_SECOND)
            loop.start(
                pool, job, on_progress=follow, on_done=partial(finish, file), on_error=partial(fail, file)
            )
        return bool(waiting)

    try:
        with closing(pool):
            loop.run(start_more, on_tick=meter.report)
    finally:
        for folder in {output.parent for job in loop.running for output in job.outputs}:
            remove_partials(folder)
    return failures
