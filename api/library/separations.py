"""A song's voice and pitch: from its one vocal stem at full quality, or as the library stores them."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from cachetools import LRUCache, cached

from ...analysis.notes.flat import Note, find_notes
from ...analysis.pitch import PitchLine, PitchMap, frame_range
from ...analysis.voice.methods import checked_method, demucs_model
from ...analysis.voice.separation import CONTEXT_SECONDS, Separation, stream_vocals, unclipped_stems
from ...analysis.voice.stem_file import StemFile
from ...analysis.voice.vocal_stem import OUR_NETWORK, Separator, stem_of
from ...audio.damage import warn_of_damage
from ...audio.sound import Sound
from ...base.errors import HumseekError, NotFound
from ...db.analyses import Analyses
from ...db.arrays import FRAME_SECONDS
from ...db.stems import Stems
from ...editing.voice.vocal_track import VocalTrack
from ...indexer.stem_jobs import stem_file
from .sources import SongFile, SongRef, SongSources, checked_range

Part = Literal["mix", "vocals", "accompaniment"]

# Songs whose voice is cached, at up to 130 MB each: the one in hand, and two to borrow from or go back to.
OPEN_SONGS = 3
# A whole song's stored map is read this much at a time, so that memory does not grow with the song.
_OUTLINE_STEP_SECONDS = 120


class Separations:
    def __init__(self, sources: SongSources, analyses: Analyses, stems: Stems) -> None:
        self._sources = sources
        self._analyses = analyses
        self._stems = stems
        self._tracks = cached(LRUCache(OPEN_SONGS), lock=threading.Lock())(_track)

    def stem(self, song: SongRef, method: str | None = None) -> Separator | StemFile:
        """The song's own, unless `method` names another separator than the one that made it."""
        row, method = self._sources.row(song), method and checked_method(method)
        if method and (row is None or method != row.method or not demucs_model(method)):
            return Separator(method)
        if row is None:
            return OUR_NETWORK
        if stem := self._stems.get(row.song_id):
            if self._stems.is_usable(stem):
                return stem_file(stem)
            warn_of_damage(
                row.title, f"its stem, {stem.path}, is missing or changed, so it is separated afresh"
            )
        return Separator(row.method) if demucs_model(row.method) else OUR_NETWORK

    @contextmanager
    def track(self, song: SongRef) -> Iterator[VocalTrack]:
        """The song's voice, which remembers what has been separated and heard of it."""
        with self._tracks(self._sources.file(song), self._sources.seconds(song), self.stem(song)) as track:
            yield track

    def passage(self, song: SongRef, start: float | None = None, end: float | None = None) -> Separation:
        """That range in memory. The result begins on a whole second, and has context at both ends."""
        start, end = self._sources.span(song, start, end)
        with self.track(song) as track:
            return track.separation(start, end)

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
        chunks = file.stream(max(math.floor(start) - CONTEXT_SECONDS, 0))
        is_empty = True
        for mix, voice in stream_vocals(chunks, stem_of(file.source, self.stem(song, method))):
            vocals, accompaniment = (part.crop(start, end) for part in unclipped_stems(mix, voice))
            if vocals.frames:
                is_empty = False
                yield vocals, accompaniment
            if end is not None and mix.end_seconds >= end:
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


def _track(file: SongFile, seconds: float, stem: Separator | StemFile) -> VocalTrack:
    return VocalTrack(file.stream, seconds, stem_of(file.source, stem))
