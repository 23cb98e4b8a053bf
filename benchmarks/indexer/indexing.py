"""How fast full songs are indexed and separated, and how much room they take.

`humseek index` runs on the twelve produced songs as a new process into a new library, so the time includes
starting up, tags, decoding, the network, Opus encoding, SQLite and the search caches. Essentia's Melodia,
with its default settings, only finds the melody of the same files, on as many processes and longest first.
The size is everything in the library's folder. `humseek vocals` writes both parts of the same songs as WAV.
One song is indexed first and not timed, since a new installation compiles its kernels once.
"""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from humseek.api import Library
from humseek.base.machine import usable_cores

from ..commands import finish, full_songs, index, start
from ..peers import melodia_of_file
from ..table import print_table


def melodia_seconds(songs: list[Path]) -> float:
    began = time.perf_counter()
    with ProcessPoolExecutor(usable_cores()) as pool:
        list(pool.map(melodia_of_file, sorted(songs, key=lambda path: -path.stat().st_size)))
    return time.perf_counter() - began


def vocals_seconds(songs: list[Path]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        finish(start("vocals", *songs, "-o", Path(folder, "stems"), "--library", Path(folder, "empty")))
        return time.perf_counter() - began


def megabytes(paths: list[Path]) -> float:
    return sum(path.stat().st_size for path in paths if path.is_file()) / 1e6


def main() -> None:
    songs = full_songs()
    with tempfile.TemporaryDirectory() as name:
        index(Path(name, "first"), songs[0])
        on_four = melodia_seconds(songs[:4]) / index(Path(name, "four"), *songs[:4]).seconds
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = index(folder, *songs).seconds
        whole_mb, caches_mb = megabytes(list(folder.rglob("*"))), megabytes(list(folder.glob("cache/**/*")))
        with Library(folder) as library:
            seconds = sum(song.seconds for song in library.songs())
            vocals_mb = sum(len(library.stored_vocals(song) or b"") for song in library.songs()) / 1e6
    theirs, minutes = melodia_seconds(songs), seconds / 60
    print(f"{len(songs)} songs, {minutes:.0f} minutes, {usable_cores()} cores\n")
    speeds = f"{seconds / ours:.0f}× real time against {seconds / theirs:.0f}×"
    shares = f"vocals {vocals_mb / minutes:.2f}, search caches {caches_mb / minutes:.2f}"
    print_table(
        [
            ("Indexing, against Melodia's melody alone", f"{theirs / ours:.2f}× ({speeds})"),
            ("… on the first four songs", f"{on_four:.2f}×"),
            ("`humseek vocals`, against real time", f"{seconds / vocals_seconds(songs):.0f}×"),
            ("Library size per minute of music", f"{whole_mb / minutes:.2f} MB ({shares})"),
        ]
    )


if __name__ == "__main__":
    main()
