"""How the frames of an analysis are stored.

A stored analysis is any number of blocks end to end, so it can be written a block at a time and read
in part. A block is a header (format, frames, bytes) and a zlib stream of the salience, the sung probability
and the vowels, each as uint8 with time along the rows.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..base.errors import HumseekError

FRAME_SECONDS = 0.02
PITCH_BINS = 210
VOWEL_COUNT = 5

_FORMAT = 2
# The rows of each format. The first lacks the lowest six semitones.
_ROWS = {1: 198, _FORMAT: PITCH_BINS + 1 + VOWEL_COUNT}
_HEADER = struct.Struct("<BII")
# Deflate can do no better, so a header that claims more is damaged.
_MOST_COMPRESSION = 1032
# Salience below this (3%) is noise that would take most of the space.
_SALIENCE_FLOOR = 8


class DamagedAnalysis(HumseekError):
    def __str__(self) -> str:
        return "A stored analysis is damaged; run `humseek check`."


@dataclass(frozen=True, eq=False)
class StoredAnalysis:
    """With 255 for 1: `salience` (frames, 210), `sung` (frames,), `vowels` (frames, 5)."""

    salience: NDArray[np.uint8]
    sung: NDArray[np.uint8]
    vowels: NDArray[np.uint8]

    @classmethod
    def quantised(
        cls, salience: NDArray[np.float32], sung: NDArray[np.float32], vowels: NDArray[np.float32]
    ) -> Self:
        """From values in 0..1."""
        stored = _to_bytes(salience)
        stored[stored < _SALIENCE_FLOOR] = 0
        return cls(stored, _to_bytes(sung), _to_bytes(vowels))


def _to_bytes(values: NDArray[np.float32]) -> NDArray[np.uint8]:
    return (np.clip(values, 0, 1) * np.float32(255) + np.float32(0.5)).astype(np.uint8)


def pack(analysis: StoredAnalysis) -> bytes:
    """One block, which keeps every value exactly."""
    rows = np.concatenate([analysis.salience.T, analysis.sung[None], analysis.vowels.T])
    if rows.dtype != np.uint8 or len(rows) != _ROWS[_FORMAT]:
        raise ValueError(f"Cannot store {len(rows)} columns of {rows.dtype}")
    # Run lengths and Huffman codes alone do as well on these arrays as a search for repeats, and sooner.
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    body = compressor.compress(rows.tobytes()) + compressor.flush()
    return _HEADER.pack(_FORMAT, rows.shape[1], len(body)) + body


def unpack(blocks: bytes, first_frame: int = 0, stop_frame: int | None = None) -> StoredAnalysis:
    """The frames from `first_frame` up to `stop_frame`, or as many of them as there are."""
    try:
        total = sum(frames for _, frames, _ in _blocks(blocks))
        wanted = range(total)[first_frame:stop_frame]
        loaded = StoredAnalysis(
            *(
                np.zeros((len(wanted), *shape), dtype=np.uint8)
                for shape in ((PITCH_BINS,), (), (VOWEL_COUNT,))
            )
        )
        position = 0
        for row_count, frames, body in _blocks(blocks):
            first, stop = max(wanted.start, position), min(wanted.stop, position + frames)
            if first < stop:
                rows = np.frombuffer(zlib.decompress(body), dtype=np.uint8).reshape(row_count, frames)
                rows, place = (
                    rows[:, first - position : stop - position],
                    slice(first - wanted.start, stop - wanted.start),
                )
                bins = row_count - 1 - VOWEL_COUNT
                loaded.salience[place, -bins:], loaded.sung[place] = rows[:bins].T, rows[bins]
                loaded.vowels[place] = rows[bins + 1 :].T
            position += frames
    except (struct.error, zlib.error, ValueError) as error:
        raise DamagedAnalysis from error
    return loaded


def _blocks(blocks: bytes) -> Iterator[tuple[int, int, memoryview]]:
    """The rows, frames and body of each."""
    rest = memoryview(blocks)
    while rest:
        block_format, frames, size = _HEADER.unpack_from(rest)
        if block_format not in _ROWS or frames * _ROWS[block_format] > _MOST_COMPRESSION * size:
            raise DamagedAnalysis
        yield _ROWS[block_format], frames, rest[_HEADER.size : _HEADER.size + size]
        rest = rest[_HEADER.size + size :]


def pack_peaks(peaks: NDArray[np.uint32]) -> bytes:
    """A song's spectral peaks. The steps between ascending numbers are small, and zlib adds a checksum."""
    return zlib.compress(np.diff(peaks, prepend=0).astype("<u4").tobytes())


def unpack_peaks(packed: bytes) -> NDArray[np.uint32]:
    """Empty if they are damaged."""
    try:
        return np.frombuffer(zlib.decompress(packed), dtype="<u4").cumsum(dtype=np.uint32)
    except zlib.error:
        return np.zeros(0, dtype=np.uint32)
