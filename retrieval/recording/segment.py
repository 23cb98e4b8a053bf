"""The landmarks of a few hundred songs, sorted by hash in one memory-mapped file.

The songs' frames are numbered end to end, and a landmark's key is its hash followed by that position. The
file holds each key's low 32 bits, after a table of where each value of the higher bits begins.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...analysis.landmarks import BINS, HASH_BITS, SONG, Landmarks, pair_up
from ...base.files import atomic_path
from ...base.kernels import kernel

# A change to one song rewrites its segment, and a query looks into every segment.
SONGS_PER_SEGMENT = 256
# Enough for that many songs of the longest length that humseek takes.
_POSITION_BITS = 28
_BUCKETS = 1 << (HASH_BITS + _POSITION_BITS - 32)
# Enough for the frames of one such song.
_FRAME_BITS = 20


@dataclass(frozen=True, eq=False)
class Segment:
    """Song `song_ids[i]` has the positions from `starts[i]` on. `buckets` are indexes into `entries`."""

    song_ids: NDArray[np.uint32]
    starts: NDArray[np.uint32]
    buckets: NDArray[np.uint32]
    entries: NDArray[np.uint32]

    @classmethod
    def load(cls, path: Path) -> Self:
        words = np.asarray(np.memmap(path, dtype=np.uint32, mode="r"))
        count = int(words[0])
        return cls(*np.split(words[1:], [count, 2 * count, 2 * count + _BUCKETS + 1]))

    def votes(self, landmarks: Landmarks, *, least: int) -> dict[int, int]:
        """By song id, the most landmarks that agree on one offset, to a frame. Under `least` is left out."""
        hits = np.sort(_hits(self.buckets, self.entries, *landmarks))
        offsets = hits >> _FRAME_BITS
        firsts = np.flatnonzero(offsets[least - 1 :] - offsets[: 1 - least] <= 1)
        counts = np.searchsorted(offsets, offsets[firsts] + 2) - firsts
        positions = offsets[firsts] + hits[firsts] % (1 << _FRAME_BITS)
        votes = np.zeros(len(self.song_ids), dtype=np.int64)
        np.maximum.at(votes, np.searchsorted(self.starts, positions, side="right") - 1, counts)
        return dict(zip(self.song_ids[votes > 0].tolist(), votes[votes > 0].tolist(), strict=True))


def write_segment(path: Path, peaks_by_id: Mapping[int, NDArray[np.uint32]]) -> None:
    starts = np.cumsum([0, *(int(peaks.max(initial=0)) // BINS + 1 for peaks in peaks_by_id.values())])[:-1]
    paired = (pair_up(peaks, SONG) for peaks in peaks_by_id.values())
    keys = np.concatenate(
        [
            hashes.astype(np.int64) << _POSITION_BITS | frames + start
            for (hashes, frames), start in zip(paired, starts, strict=True)
        ]
    )
    keys.sort()
    buckets = np.searchsorted(keys, np.arange(_BUCKETS + 1) << 32)
    with atomic_path(path) as partial, partial.open("wb") as file:
        for part in ([len(peaks_by_id), *peaks_by_id], starts, buckets, keys):
            file.write(np.asarray(part).astype(np.uint32).data)


@kernel()
def _hits(
    buckets: NDArray[np.uint32],
    entries: NDArray[np.uint32],
    hashes: NDArray[np.uint32],
    frames: NDArray[np.uint32],
) -> NDArray[np.int64]:
    """For each entry that has one of the hashes: its position less the query's frame, then that frame."""
    hits = []
    for number in range(len(hashes)):
        bucket, lowest = divmod(np.int64(hashes[number]) << _POSITION_BITS, 1 << 32)
        within = entries[buckets[bucket] : buckets[bucket + 1]]
        for entry in within[np.searchsorted(within, lowest) :]:
            position, frame = np.int64(entry) - lowest, np.int64(frames[number])
            if position >> _POSITION_BITS:
                break
            hits.append((position - frame) << _FRAME_BITS | frame)
    return np.array(hits, dtype=np.int64)
