"""A song's voice and pitch: separated afresh at full quality by any method, or as the library stores them."""

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from cachetools import LRUCache, cached

from ...analysis.notes.flat import Note, find_notes
from ...analysis.pitch import PitchHint, PitchLine, PitchMap, frame_range
from ...analysis.voice.file_separation import separate_blocks, separate_range, stems
from ...analysis.voice.methods import checked_method
from ...analysis.voice.separation import CONTEXT_SECONDS, Separation
from ...audio.sound import Sound
from ...base.errors import HumseekError, NotFound
from ...db.analyses import Analyses
from ...db.arrays import FRAME_SECONDS
from .sources import SongFile, SongRef, SongSources, checked_range

Part = Literal["mix", "vocals", "accompaniment"]

# Room for about four minutes of separated CD audio. More makes going back to a passage quicker.
_CACHE_BYTES = 200 << 20
# A whole song's stored map is read this much at a time, so that memory does not grow with the song.
_OUTLINE_STEP_SECONDS = 120


class Separations:
    def __init__(self, sources: SongSources, analyses: Analyses) -> None:
        self._sources = sources
        self._analyses = analyses
        recent = LRUCache[object, Separation](_CACHE_BYTES, lambda one: 2 * one.mix.samples.nbytes)
        self._separated = cached(recent, lock=threading.Lock())(_separated)

    def passage(
        self,
        song: SongRef,
        start: float | None = None,
        end: float | None = None,
        *,
        hints: Sequence[PitchHint] = (),
        method: str | None = None,
    ) -> Separation:
        """That range in memory, from a small cache if it was asked for lately.

        The result is wider than the range: it begins on a whole second and has context at both ends. Its
        arrays are shared, so do not write to them.
        """
        start, end = self._sources.span(song, start, end)
        file = self._sources.file(song)
        method = checked_method(method or self._sources.method(song))
        first = _with_context(start)
        last = math.ceil(end) + CONTEXT_SECONDS
        hints = tuple(hint for hint in hints if hint.end > first and hint.start < last)
        return self._separated(file, first, last, hints, method)

    def stream(
        self, song: SongRef, part: Part, start: float | None, end: float | None, *, method: str | None = None
    ) -> Iterator[Sound]:
        """One part of a range of any length, a block at a time. Nothing is cached."""
        if part == "mix":
            yield from self._sources.stream(song, start, end)
            return
        if part not in ("vocals", "accompaniment"):
            raise HumseekError(f"There is no part {part!r}; use mix, vocals or accompaniment.")
        for vocals, accompaniment in self.stream_both(song, start, end, method=method):
            yield vocals if part == "vocals" else accompaniment

    def stream_both(
        self, song: SongRef, start: float | None, end: float | None, *, method: str | None = None
    ) -> Iterator[tuple[Sound, Sound]]:
        """The vocals and the accompaniment, a block at a time."""
        start, end = checked_range(song, start, end)
        file = self._sources.file(song)
        method = checked_method(method or self._sources.method(song))
        is_empty = True
        for block in separate_blocks(file.source, method=method, start_seconds=_with_context(start)):
            vocals, accompaniment = (stem.crop(start, end) for stem in stems(block))
            if vocals.frames:
                is_empty = False
                yield vocals, accompaniment
            if end is not None and block.mix.end_seconds >= end:
                break
        if is_empty:
            raise self._sources.too_short(song)

    def stored_pitch_map(self, song: SongRef, start: float | None, end: float | None) -> PitchMap:
        row = self._sources.require_row(song)
        if not row.analysed:
            raise NotFound(f"{row.title} has not been analysed yet; wait for the server, or index its file.")
        start, end = checked_range(song, start, end)
        frames = frame_range(0, start, row.seconds + 1 if end is None else end)
        stored = self._analyses.load(row.song_id, frames.start, frames.stop)
        if stored is None:
            raise NotFound(f"The library has no analysis of song {row.song_id}; run `humseek check`.")
        salience = np.divide(stored.salience, 255, dtype=np.float32)
        sung = np.divide(stored.sung, 255, dtype=np.float32)
        return PitchMap(salience, sung, frames.start * FRAME_SECONDS)

    def stored_notes(self, song: SongRef, start: float, end: float) -> list[Note]:
        return find_notes(self.stored_pitch_map(song, start, end).line())

    def stored_outline(self, song: SongRef, most_points: int) -> PitchLine:
        """The sung pitch from end to end. Each point is the median of its frames, if half are sung."""
        starts = range(0, math.ceil(self._sources.require_row(song).seconds), _OUTLINE_STEP_SECONDS)
        maps = (self.stored_pitch_map(song, start, start + _OUTLINE_STEP_SECONDS) for start in starts)
        midi = np.concatenate([pitch_map.line().midi for pitch_map in maps])
        frames_per_point = math.ceil(len(midi) / most_points)
        padded = np.pad(midi, (0, -len(midi) % frames_per_point), constant_values=np.nan)
        frames = padded.reshape(-1, frames_per_point)
        is_sung = np.isfinite(frames).mean(axis=1) >= 0.5
        points = np.full(len(frames), np.nan, dtype=np.float32)
        points[is_sung] = np.nanmedian(frames[is_sung], axis=1)
        return PitchLine(points, frames_per_point * FRAME_SECONDS)


def _separated(file: SongFile, start: int, end: int, hints: Sequence[PitchHint], method: str) -> Separation:
    return separate_range(file.source, start, end, method=method, hints=hints)


def _with_context(start: float) -> int:
    return max(math.floor(start) - CONTEXT_SECONDS, 0)
