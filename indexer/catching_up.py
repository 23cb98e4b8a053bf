"""Gives landmarks and facts to songs that an earlier release indexed. It only decodes them."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from ..analysis.landmarks import SONG, find_peaks
from ..analysis.pitch import PitchMap, frame_range
from ..analysis.song.facts import Listener
from ..analysis.song.written_facts import written_facts
from ..analysis.voice.separation import overlapping_blocks
from ..audio import midi
from ..audio.io import decode
from ..audio.source import Excerpt
from ..base.errors import HumseekError
from ..base.job_loop import JobLoop
from ..base.pool import Job, Pool
from ..base.worker import report_progress
from ..db import Failure, SongRow
from ..db.arrays import pack_peaks, unpack
from ..db.rows import FactsRow
from ..db.store import Store
from .facts import row_of
from .progress import Meter, OnProgress
from .report import reason_for
from .scan import MusicFile


def catch_up(
    store: Store, found: Mapping[str, MusicFile], pool: Pool, on_progress: OnProgress | None
) -> list[Failure]:
    """For the songs in the files that a run has `found` and stored. Any that fail are tried by the next."""
    without_peaks = store.peaks.lacking()
    if not (revisions := without_peaks | store.facts.lacking()):
        return []
    known = store.catalogue.files()
    waiting = deque(
        song
        for song in store.songs.by_id(revisions).values()
        if song.path in found and found[song.path].is_stored_as(known[song.path])
    )
    meter, loop, failures = Meter((found[song.path] for song in waiting), on_progress), JobLoop(), []

    def save(song: SongRow, result: tuple[bytes, FactsRow]) -> None:
        peaks, facts = result
        if song.song_id in without_peaks:
            store.peaks.add(song.song_id, revisions[song.song_id], peaks)
        store.facts.add(song.song_id, revisions[song.song_id], facts)
        meter.finish(found[song.path])

    def fail(song: SongRow, error: HumseekError) -> None:
        failures.append(Failure(song.path, f"has no landmarks or facts yet: {reason_for(error)}"))
        meter.finish(found[song.path])

    def start_more() -> bool:
        while waiting and len(loop.running) < pool.capacity:
            song = waiting.popleft()
            path = Path(song.path)
            source = path if song.file_start is None else Excerpt(path, song.file_start, song.file_end)
            loop.start(
                pool,
                Job(peaks_and_facts, source, options={"frames": store.analyses.frames(song.song_id) or b""}),
                on_progress=meter.follow(found[song.path], song.seconds),
                on_done=partial(save, song),
                on_error=partial(fail, song),
            )
        return bool(waiting)

    if waiting:
        loop.run(start_more, on_tick=meter.report)
    return failures


def peaks_and_facts(source: Path | Excerpt, *, frames: bytes) -> tuple[bytes, FactsRow]:
    """A job for a worker. `frames` are the song's stored analysis."""
    if midi.is_midi(source):
        return b"", row_of(written_facts(midi.read_score(source)))
    peaks, listener = [], Listener()
    for padded, start, end in overlapping_blocks(decode.stream(source, on_damage=lambda reason: None)):
        mix, own = padded.crop(start, end), frame_range(0, start, end)
        stored = unpack(frames, own.start, own.stop)
        salience, sung, vowels = (
            np.divide(part, 255, dtype=np.float32) for part in (stored.salience, stored.sung, stored.vowels)
        )
        peaks.append(find_peaks(mix, SONG))
        listener.hear(mix, PitchMap(salience, sung, start).line(), vowels)
        report_progress(end)
    return pack_peaks(np.concatenate(peaks)), row_of(listener.facts())
