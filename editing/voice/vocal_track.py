"""A song's voice, analysed and separated only where asked, and remembered.

The song is cut into tiles at fixed times. So an instant's pitch is the same whichever range is asked for, a
new hint redoes only the tiles that it touches, and memory does not grow with the song.
"""

import math
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import lru_cache, partial
from typing import Self

import numpy as np

from ...analysis.estimate import VoiceEstimate
from ...analysis.methods import DEFAULT_METHOD, estimate_voice
from ...analysis.note_dynamics import DynamicNote, fit_notes
from ...analysis.notes import sung_runs
from ...analysis.pitch import PitchHint, PitchLine
from ...analysis.separation import CONTEXT_SECONDS
from ...audio.cancellation import check_cancelled
from ...audio.sound import Sound
from .pitch_refinement import HOP_SECONDS, refined_line

# Longer spends less on context, and makes the first edit and each new hint wait longer.
TILE_SECONDS = 6
Hints = tuple[PitchHint, ...]
Stream = Callable[[float], Generator[Sound, None, None]]
_Mixes = Callable[[int], Sound]
_Estimates = Callable[[int, Hints], VoiceEstimate]
_Voices = Callable[[int, Hints], Sound]

_FRAMES_PER_TILE = round(TILE_SECONDS / HOP_SECONDS)
# A phrase that runs out of a range is followed for this many tiles, so that its notes come out the same.
_TILES_FOLLOWED = 2
# A tile of stereo audio takes 3 MB, its estimate 1 MB, and its line 5 kB.
_AUDIO_TILES = 6
_ESTIMATE_TILES = 48
_LINE_TILES = 4096
_FITTED_PHRASES = 512


class VocalTrack:
    """`stream` gives the song's sound from any second on. Threads may share an instance.

    The file stays open between reads; `with track:` closes it afterwards, and keeps what was remembered.
    """

    def __init__(self, stream: Stream, seconds: float, *, method: str = DEFAULT_METHOD) -> None:
        self.seconds = seconds
        self._cursor = _Cursor(stream)
        # Caching bound methods would make a cycle, which keeps every tile until a full garbage collection.
        self.mix = lru_cache(_AUDIO_TILES)(partial(_tile_mix, self._cursor))
        estimates = lru_cache(_ESTIMATE_TILES)(partial(_tile_estimate, self.mix, method))
        self._voices = lru_cache(_AUDIO_TILES)(partial(_tile_vocals, self.mix, estimates))
        self._lines = lru_cache(_LINE_TILES)(partial(_tile_line, self.mix, estimates, self._voices))

    @classmethod
    def of(cls, sound: Sound, *, method: str = DEFAULT_METHOD) -> Self:
        """Of a whole song that is already in memory."""
        return cls(lambda start: (part for part in [sound.crop(start)]), sound.seconds, method=method)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cursor.close()

    def tiles(self, start: float, end: float) -> range:
        first = math.floor(max(start, 0) / TILE_SECONDS)
        return range(first, math.ceil(min(end, self.seconds) / TILE_SECONDS - 1e-9))

    def span(self, tile: int) -> tuple[float, float]:
        return tile * TILE_SECONDS, (tile + 1) * TILE_SECONDS

    def vocals(self, tile: int, hints: Hints = ()) -> Sound:
        """The voice in `mix(tile)`. Both reach `CONTEXT_SECONDS` past the tile's ends."""
        return self._voices(tile, _touching(hints, tile))

    def tile_line(self, tile: int, hints: Hints = ()) -> PitchLine:
        return self._lines(tile, _touching(hints, tile))

    def line(self, ranges: Iterable[tuple[float, float]], hints: Hints = ()) -> PitchLine:
        """The pitch over those ranges and the phrases that they cut. It is NaN in tiles that none needs."""
        heard: dict[int, PitchLine] = {}
        for start, end in ranges:
            tiles = self.tiles(start, end)
            heard |= {tile: self.tile_line(tile, hints) for tile in tiles}
            for tile, step in ((tiles[0], -1), (tiles[-1], 1)) if tiles else ():
                seconds = heard[tile].seconds
                beyond = seconds <= start if step < 0 else seconds >= end - HOP_SECONDS
                running = heard[tile].sung[beyond].all()
                for onward in range(tile + step, tile + step * (_TILES_FOLLOWED + 1), step):
                    if running and onward in self.tiles(0, self.seconds):
                        heard[onward] = self.tile_line(onward, hints)
                        running = heard[onward].sung.all()
        first, last = min(heard, default=0), max(heard, default=0)
        midi = np.full((last + 1 - first, _FRAMES_PER_TILE), np.nan, dtype=np.float32)
        for tile, line in heard.items():
            midi[tile - first, : len(line.midi)] = line.midi
        return PitchLine(midi.ravel(), HOP_SECONDS, first * TILE_SECONDS)


def _tile_mix(cursor: "_Cursor", tile: int) -> Sound:
    start = tile * TILE_SECONDS
    return cursor.read(max(start - CONTEXT_SECONDS, 0), start + TILE_SECONDS + CONTEXT_SECONDS)


def _tile_estimate(mixes: _Mixes, method: str, tile: int, hints: Hints) -> VoiceEstimate:
    check_cancelled()
    return estimate_voice(mixes(tile), method=method, hints=hints)


def _tile_vocals(mixes: _Mixes, estimates: _Estimates, tile: int, hints: Hints) -> Sound:
    return estimates(tile, hints).vocals(mixes(tile))


def _tile_line(mixes: _Mixes, estimates: _Estimates, voices: _Voices, tile: int, hints: Hints) -> PitchLine:
    line = refined_line(mixes(tile), voices(tile, hints), estimates(tile, hints).pitch_map, hints)
    first = round((tile * TILE_SECONDS - line.start_seconds) / HOP_SECONDS)
    return PitchLine(line.midi[first : first + _FRAMES_PER_TILE], HOP_SECONDS, tile * TILE_SECONDS)


def notes_in(line: PitchLine, start: float, end: float) -> list[DynamicNote]:
    """The notes that sound in that range. Each phrase is fitted whole, and once."""
    notes: list[DynamicNote] = []
    for run in sung_runs(line):
        first, stop = (round(line.start_seconds / line.hop_seconds) + at for at in (run.start, run.stop))
        if first * line.hop_seconds < end and stop * line.hop_seconds > start:
            check_cancelled()
            notes += _phrase_notes(line.midi[run].tobytes(), line.hop_seconds, first)
    return [note for note in notes if note.start < end - 1e-6 and note.end > start + 1e-6]


@lru_cache(_FITTED_PHRASES)
def _phrase_notes(midi: bytes, hop_seconds: float, first_frame: int) -> Sequence[DynamicNote]:
    return fit_notes(PitchLine(np.frombuffer(midi, dtype=np.float32), hop_seconds, first_frame * hop_seconds))


def _touching(hints: Hints, tile: int) -> Hints:
    start, end = tile * TILE_SECONDS - CONTEXT_SECONDS, (tile + 1) * TILE_SECONDS + CONTEXT_SECONDS
    return tuple(hint for hint in hints if hint.start < end and hint.end > start)


class _Cursor:
    """Reads onwards through one stream where it can, because seeking in a compressed file is slow."""

    _SKIP_SECONDS = 60

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._lock = threading.RLock()
        self._chunks: Generator[Sound, None, None] | None = None
        self._held: list[Sound] = []

    def read(self, start: float, end: float) -> Sound:
        with self._lock:
            held = self._held
            if not (held and held[0].start_seconds <= start < held[-1].end_seconds + self._SKIP_SECONDS):
                self.close()
            chunks = self._chunks = self._chunks or self._stream(start)
            try:
                while not self._held or self._held[-1].end_seconds < end:
                    chunk = next(chunks, None)
                    if chunk is None:
                        break
                    self._held = [*(part for part in self._held if part.end_seconds > start), chunk]
            except BaseException:
                self.close()
                raise
            return Sound.joined(part.crop(start, end) for part in self._held if part.end_seconds > start)

    def close(self) -> None:
        with self._lock:
            if self._chunks:
                self._chunks.close()
            self._chunks, self._held = None, []
