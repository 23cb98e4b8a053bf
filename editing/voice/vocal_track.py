"""A song's voice, analysed and separated only where asked, and remembered.

The song is cut into tiles at fixed times. So an instant's pitch is the same whichever range is asked for, a
new hint redoes only the tiles that it touches, and memory does not grow with the song.
"""

import math
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Self

import numpy as np
from cachetools import LRUCache, cached

from ...analysis.notes.cutting import SHORTEST_REST_SECONDS
from ...analysis.notes.onsets import Singing, listen
from ...analysis.pitch import PitchHint, PitchLine
from ...analysis.runs import true_runs
from ...analysis.voice.estimate import VoiceEstimate
from ...analysis.voice.separation import CONTEXT_SECONDS, Seams, Separation
from ...analysis.voice.vocal_stem import OUR_NETWORK, Separator, VocalStem, vocals_in
from ...audio.sound import Sound
from ...base.cancellation import check_cancelled
from .pitch_refinement import HOP_SECONDS, refined_line
from .solo import Melody, as_sung, has_unsung_melody

# Longer spends less on context, and makes the first edit and each new hint wait longer.
TILE_SECONDS = 6
Hints = tuple[PitchHint, ...]
Stream = Callable[[float], Generator[Sound, None, None]]
_Mixes = Callable[[int], Sound]
_Estimates = Callable[[int, Hints], VoiceEstimate]
_Solos = Callable[[int, Hints], VoiceEstimate | None]
_Voices = Callable[[int, Hints], Sound]

_FRAMES_PER_TILE = round(TILE_SECONDS / HOP_SECONDS)
# A phrase that runs out of a range is followed for this many tiles, so that its notes come out the same.
_TILES_FOLLOWED = 2
# To tell a solo from a song. More is surer, and makes the first notes of a solo wait longer.
_TILES_PROBED = 5
# A tile of stereo audio takes 3 MB, its estimate 1 MB, and its singing 20 kB.
_AUDIO_TILES = 6
# Separating is the slow step, so more of its tiles are kept: two minutes of CD audio.
_VOICE_BYTES = 60 << 20
_ESTIMATE_TILES = 48
_SINGING_TILES = 1024


class VocalTrack:
    """`stream` gives the song's sound from any second on. Threads may share an instance.

    The file stays open between reads; `with track:` closes it afterwards, and keeps what was remembered.
    """

    def __init__(self, stream: Stream, seconds: float, stem: VocalStem = OUR_NETWORK) -> None:
        self.seconds = seconds
        self._cursor = _Cursor(stream)
        # Caching bound methods would make a cycle, which keeps every tile until a full garbage collection.
        self.mix = lru_cache(_AUDIO_TILES)(partial(_tile_mix, self._cursor))
        heard = estimates = lru_cache(_ESTIMATE_TILES)(partial(_tile_estimate, self.mix, stem))
        voices = partial(_tile_vocals, self.mix, heard, stem)
        if isinstance(stem, Separator):  # Any other stem says for itself what the voice is.
            is_solo = cache(partial(_is_solo, self.mix, heard, spread(self.tiles(0, seconds), _TILES_PROBED)))
            solos = lru_cache(_ESTIMATE_TILES)(partial(_tile_solo, self.mix, heard, is_solo))
            estimates, voices = (
                partial(_solo_or, solos, heard),
                partial(_solo_or_voice, self.mix, solos, voices),
            )
        kept = LRUCache[object, Sound](
            _VOICE_BYTES, lambda voice: min(voice.samples.nbytes, _VOICE_BYTES // _AUDIO_TILES)
        )
        # With a condition, threads that want the same tile wait for one separation.
        self._voices: _Voices = cached(kept, condition=threading.Condition())(voices)
        self._estimates: _Estimates = estimates
        self._singing = lru_cache(_SINGING_TILES)(partial(_tile_singing, self.mix, estimates, self._voices))

    @classmethod
    def of(cls, sound: Sound, stem: VocalStem = OUR_NETWORK) -> Self:
        """Of a whole song that is already in memory."""
        return cls(lambda start: (part for part in [sound.crop(start)]), sound.seconds, stem)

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

    def separation(self, start: float, end: float) -> Separation:
        """That range, widened to whole seconds and by `CONTEXT_SECONDS` at both ends."""
        first, last = max(math.floor(start) - CONTEXT_SECONDS, 0), math.ceil(end) + CONTEXT_SECONDS
        seams, blocks = Seams(), []
        for tile in self.tiles(first, last):
            (begins, ends), mix = self.span(tile), self.mix(tile)
            kept = max(begins, first), min(ends, last, mix.end_seconds)
            blocks.append(seams.separation(mix, self.vocals(tile), self._estimates(tile, ()), *kept))
        return Separation.joined(blocks)

    def tile_line(self, tile: int, hints: Hints = ()) -> PitchLine:
        return self._singing(tile, _touching(hints, tile)).line

    def line(self, ranges: Iterable[tuple[float, float]], hints: Hints = ()) -> PitchLine:
        return self.singing(ranges, hints).line

    def singing(self, ranges: Iterable[tuple[float, float]], hints: Hints = ()) -> Singing:
        """Over those ranges and the phrases that they cut. The pitch is NaN in tiles that none needs."""
        needed: set[int] = set()
        for start, end in ranges:
            if tiles := self.tiles(start, end):
                needed |= {*tiles, *self._followed(tiles[0], start, -1, hints)}
                needed |= {*self._followed(tiles[-1], end, 1, hints)}
        first, last = min(needed, default=0), max(needed, default=0)
        curves = np.zeros((4, last + 1 - first, _FRAMES_PER_TILE), dtype=np.float32)
        curves[0] = np.nan
        for tile in sorted(needed):
            heard = self._singing(tile, _touching(hints, tile)).curves
            curves[:, tile - first, : heard.shape[1]] = heard
        return Singing.of(curves.reshape(4, -1), HOP_SECONDS, first * TILE_SECONDS)

    def _followed(self, tile: int, edge: float, step: int, hints: Hints) -> Iterator[int]:
        """The tiles after this one, or before it, into which the phrase at `edge` runs on."""
        for onward in range(tile + step, tile + step * (_TILES_FOLLOWED + 1), step):
            line = self.tile_line(onward - step, hints)
            beyond = line.sung[step * (line.seconds - edge) >= -SHORTEST_REST_SECONDS]
            gaps = (gap.stop - gap.start for gap in true_runs(~beyond))
            is_resting = max(gaps, default=0) * HOP_SECONDS >= SHORTEST_REST_SECONDS - 1e-9
            if is_resting or onward not in self.tiles(0, self.seconds):
                return
            yield onward


def spread(tiles: range, most: int) -> list[int]:
    return sorted({tiles[round(at)] for at in np.linspace(0, len(tiles) - 1, min(most, len(tiles)))})


def _tile_mix(cursor: "_Cursor", tile: int) -> Sound:
    start = tile * TILE_SECONDS
    return cursor.read(max(start - CONTEXT_SECONDS, 0), start + TILE_SECONDS + CONTEXT_SECONDS)


def _tile_estimate(mixes: _Mixes, stem: VocalStem, tile: int, hints: Hints) -> VoiceEstimate:
    mix = mixes(tile)
    check_cancelled()
    return stem.estimate(mix, hints)


def _is_solo(mixes: _Mixes, estimates: _Estimates, tiles: Sequence[int]) -> bool:
    return Melody.joined(Melody.of(mixes(tile), estimates(tile, ()).pitch_map) for tile in tiles).is_solo


def _tile_solo(
    mixes: _Mixes, estimates: _Estimates, is_solo: Callable[[], bool], tile: int, hints: Hints
) -> VoiceEstimate | None:
    """The estimate of a tile in which an instrument stands in for the singer, or else None."""
    estimate = estimates(tile, hints)
    if has_unsung_melody(estimate.pitch_map):
        melody = Melody.of(mixes(tile), estimate.pitch_map)
        if melody.is_played and is_solo():
            return replace(estimate, pitch_map=as_sung(estimate.pitch_map, melody))
    return None


def _solo_or(solos: _Solos, estimates: _Estimates, tile: int, hints: Hints) -> VoiceEstimate:
    return solos(tile, hints) or estimates(tile, hints)


def _solo_or_voice(mixes: _Mixes, solos: _Solos, voices: _Voices, tile: int, hints: Hints) -> Sound:
    return mixes(tile) if solos(tile, hints) else voices(tile, hints)


def _tile_vocals(mixes: _Mixes, estimates: _Estimates, stem: VocalStem, tile: int, hints: Hints) -> Sound:
    mix = mixes(tile)
    check_cancelled()
    return vocals_in(mix, stem, partial(estimates, tile, hints))


def _tile_singing(mixes: _Mixes, estimates: _Estimates, voices: _Voices, tile: int, hints: Hints) -> Singing:
    voice = voices(tile, hints)
    check_cancelled()
    line = refined_line(mixes(tile), voice, estimates(tile, hints).pitch_map, hints)
    first = round((tile * TILE_SECONDS - line.start_seconds) / HOP_SECONDS)
    own = listen(voice, line).curves[:, first : first + _FRAMES_PER_TILE]
    return Singing.of(own.copy(), HOP_SECONDS, tile * TILE_SECONDS)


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
