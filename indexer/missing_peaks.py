"""Finds the spectral peaks of songs that an earlier release indexed. It decodes them, and no more."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ..audio.source import Excerpt
from ..base.errors import HumseekError
from ..base.job_loop import JobLoop
from ..base.pool import Job, Pool
from ..db import Failure, SongRow
from ..db.store import Store
from .analyse import analyse_peaks
from .progress import Meter, OnProgress
from .report import reason_for
from .scan import MusicFile


def add_missing_peaks(
    store: Store, found: Mapping[str, MusicFile], pool: Pool, on_progress: OnProgress | None
) -> list[Failure]:
    """For the songs in the files that a run has `found` and stored. Any that fail are tried by the next."""
    if not (revisions := store.peaks.lacking()):
        return []
    known = store.catalogue.files()
    waiting = deque(
        song
        for song in store.songs.by_id(revisions).values()
        if song.path in found and found[song.path].is_stored_as(known[song.path])
    )
    meter, loop, failures = Meter((found[song.path] for song in waiting), on_progress), JobLoop(), []

    def save(song: SongRow, peaks: bytes) -> None:
        store.peaks.add(song.song_id, revisions[song.song_id], peaks)
        meter.finish(found[song.path])

    def fail(song: SongRow, error: HumseekError) -> None:
        failures.append(Failure(song.path, f"has no landmarks yet: {reason_for(error)}"))
        meter.finish(found[song.path])

    def start_more() -> bool:
        while waiting and len(loop.running) < pool.capacity:
            song = waiting.popleft()
            path = Path(song.path)
            source = path if song.file_start is None else Excerpt(path, song.file_start, song.file_end)
            loop.start(
                pool,
                Job(analyse_peaks, source),
                on_progress=meter.follow(found[song.path], song.seconds),
                on_done=partial(save, song),
                on_error=partial(fail, song),
            )
        return bool(waiting)

    if waiting:
        loop.run(start_more, on_tick=meter.report)
    return failures
