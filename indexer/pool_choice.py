"""Chooses where jobs on songs run: on this machine, or on a cluster."""

from pathlib import Path

from ..audio.io import decode, encode
from ..audio.source import MAX_SONG_SECONDS, Excerpt, opened
from ..base.cluster import ClusterPool
from ..base.pool import LocalPool, Pool, default_jobs


def open_pool(
    jobs: int | None, scheduler: str | None, *, peak_bytes: float, background: bool = False
) -> Pool:
    """`peak_bytes` is one job's memory, which sets how many a machine runs at once if `jobs` does not."""
    if scheduler:
        return ClusterPool(scheduler, read_source=_content, peak_bytes=peak_bytes)
    return LocalPool(default_jobs(peak_bytes) if jobs is None else jobs, background=background)


def _content(source: Path | Excerpt) -> bytes:
    """A track travels decoded and alone, since its album's file is many times as large."""
    if not isinstance(source, Excerpt):
        with opened(source) as file:
            return file.read()
    return encode.to_bytes(decode.read(source, end_seconds=MAX_SONG_SECONDS))
