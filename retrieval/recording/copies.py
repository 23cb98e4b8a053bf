"""Tells which songs are one recording, such as a FLAC, an MP3 and a video of it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.landmarks import BINS, HOP_SECONDS
from ...base.paths import suffix_of
from ...db import SongRow
from ..findings import Findings, Place
from .coincidence import coincidences, is_shared, within_a_frame

# The two must overlap for this share of the shorter, and of the longer. A video may add an introduction,
# while a medley, which holds several songs, is a copy of none.
_OF_THE_SHORTER = 0.8
_OF_THE_LONGER = 0.55
# Of each stretch of 5 s, this share of the peaks must be in both. Lower takes a song's backing track for it.
_STRETCH_FRAMES = 156
_LEAST_SHARED = 0.55
# This share of the stretches may differ all the same, as where a video has other sounds over the music.
_MOST_DIFFERING = 0.15

_LOSSLESS_SUFFIXES = ".aif .aiff .ape .flac .tta .w64 .wav .wv".split()
_VIDEO_SUFFIXES = ".3gp .avi .flv .m4v .mkv .mov .mp4 .mpeg .mpg .ogv .ts .webm .wmv".split()


class Copy(NamedTuple):
    """What sounds at some time in `original` sounds `delay_frames` later in `song_id`."""

    song_id: int
    original: int
    delay_frames: int


def delay_frames(original: NDArray[np.uint32], other: NDArray[np.uint32]) -> int | None:
    """From their peaks, how much later `original` sounds in `other`; None if that is another recording."""
    if not len(original) or not len(other):
        return None
    counts, first_offset = coincidences(other, original)
    delay = first_offset + int((within_a_frame(counts) + counts).argmax())
    frames, other_frames = original.astype(np.int64) // BINS, other.astype(np.int64) // BINS - delay
    first, last = max(frames[0], other_frames[0]), min(frames[-1], other_frames[-1])
    shorter, longer = sorted([np.ptp(frames), np.ptp(other_frames)])
    if last - first <= max(_OF_THE_SHORTER * shorter, _OF_THE_LONGER * longer):
        return None
    inside = (frames >= first) & (frames <= last)
    _, stretches = np.unique(frames[inside] // _STRETCH_FRAMES, return_inverse=True)
    shares = np.bincount(stretches, is_shared(original[inside], other, delay)) / np.bincount(stretches)
    return delay if len(shares) and np.mean(shares < _LEAST_SHARED) <= _MOST_DIFFERING else None


class Copies:
    """The groups of songs that are one recording. A song with no copies is a group by itself."""

    def __init__(self, pairs: Iterable[Copy] = ()) -> None:
        self._groups: dict[int, dict[int, float]] = {}
        for song_id, original, delay in pairs:
            group, joining = self.delays(original), self.delays(song_id)
            if song_id not in group:
                group |= {one: seconds + delay * HOP_SECONDS for one, seconds in joining.items()}
                self._groups |= dict.fromkeys(group, group)

    def groups(self) -> list[list[int]]:
        """Those of two songs or more."""
        return [sorted(group) for song_id, group in sorted(self._groups.items()) if song_id == min(group)]

    def first(self, song_id: int) -> int:
        """The id that stands for its group during a search."""
        return min(self._groups.get(song_id, [song_id]))

    def delays(self, song_id: int) -> dict[int, float]:
        """For each song of its group, how many seconds later the music sounds there than in this one."""
        group = self._groups.get(song_id, {song_id: 0.0})
        return {one: seconds - group[song_id] for one, seconds in group.items()}

    def in_first(self, song_id: int, places: Iterable[Place]) -> list[Place]:
        """Places of that song, in the time of its group's `first`."""
        delay = self.delays(song_id)[self.first(song_id)]
        return [place.moved(delay) if delay else place for place in places]

    def merged(self, findings: Findings) -> Findings:
        """The best finding of each group, as that of its `first`."""
        best_last = sorted(findings.items(), key=lambda item: item[1].evidence)
        return {
            self.first(one): replace(its, places=self.in_first(one, its.places)) for one, its in best_last
        }


def kind_of(path: str) -> int:
    """0 for a lossless file, 1 for a lossy one and 2 for a video."""
    return 0 if suffix_of(path) in _LOSSLESS_SUFFIXES else 2 if suffix_of(path) in _VIDEO_SUFFIXES else 1


def best_first(songs: Iterable[SongRow]) -> list[SongRow]:
    """Copies that are there and undamaged; then lossless, lossy and video; then by bit rate."""

    def flaws(song: SongRow) -> tuple[float, ...]:
        suffix, bytes_per_second = suffix_of(song.path), 0.0
        if suffix not in _LOSSLESS_SUFFIXES and song.track is None:
            with suppress(OSError):
                bytes_per_second = Path(song.path).stat().st_size / song.seconds
        kind = kind_of(song.path)
        return song.missing, bool(song.warning), kind, -bytes_per_second, not song.artist, song.song_id

    return sorted(songs, key=flaws)
