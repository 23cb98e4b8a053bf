"""Whether memory stays flat with a file's length.

The produced songs are joined, and repeated as needed, into 44.1 kHz stereo FLAC files of 6 and of 60 minutes.
Each is indexed by a new process into a new library, and the peak resident memory of its worker is read.
"""

import tempfile
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile

from corpora.data import WORK
from humseek.audio.io import decode
from humseek.base.files import atomic_path

from ..commands import full_songs, index
from ..table import print_table

_RATE_HZ = 44_100


def medley(minutes: int) -> Path:
    path = WORK / "long-files" / f"{minutes}.flac"
    if not path.exists():
        chunks = (chunk.resampled(_RATE_HZ) for song in cycle(full_songs()) for chunk in decode.stream(song))
        with (
            atomic_path(path) as partial,
            soundfile.SoundFile(partial, "w", _RATE_HZ, 2, format="FLAC", compression_level=0) as file,
        ):
            while (left := minutes * 60 * _RATE_HZ - file.frames) > 0:
                file.write(np.clip(next(chunks).samples[:left, [0, -1]], -1, 1))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, long = (index(Path(folder, str(minutes)), medley(minutes)) for minutes in (6, 60))
    rows = []
    for whose, before, after in (
        ("a worker", short.worker_peak_mb, long.worker_peak_mb),
        ("the indexer", short.indexer_peak_mb, long.indexer_peak_mb),
    ):
        result = f"{after / before:.2f}× ({after:.0f} MB against {before:.0f})"
        rows.append((f"Peak memory of {whose}, 60 minutes against 6", result))
    print_table(rows)


if __name__ == "__main__":
    main()
