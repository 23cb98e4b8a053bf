"""Speed of the kernel, of search, of indexing and of starting up, each beside a peer in the same run.

Search is one `humseek search --exhaustive` process for the 20 real hums over the 94 recordings. Its peer is
one process that loads the recordings' stored Melodia melodies, tracks each hum with Melodia, and runs
librosa's subsequence DTW in twelve keys at the same 60 ms frames, on as many cores. Indexing is `humseek
index` of the twelve produced songs into an empty library; its peer is Melodia alone on the same files, on as
many cores.
"""

import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numba
import numpy as np

from humseek.api import Library
from humseek.retrieval.mpcdp import KEYS, MAP_PEAK, score_curve
from tests.retrieval import paper

from . import baseline
from .libraries import produced_songs, recordings_library
from .queries import hums_of_recordings

_HUMSEEK = Path(sys.executable).with_name("humseek")


def seconds_to_run(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, capture_output=True)
    return time.perf_counter() - began


def kernel_seconds() -> tuple[float, float]:
    """Ours and the plain recurrence's, for a four-minute song and an 8 s query."""
    random = np.random.default_rng(0)
    song_map, tune = random.integers(0, MAP_PEAK, (4000, KEYS), dtype=np.int8), random.integers(0, KEYS, 133)
    plain = numba.njit(paper.recurrence)
    runs = (
        lambda: score_curve(song_map, tune, warp_cost=48)[0],
        lambda: plain(song_map, *paper.as_intervals(tune), 48),
    )
    assert (runs[0]() == runs[1]().max(axis=0)).all()
    ours, theirs = (min(timeit.repeat(run, number=1, repeat=10)) for run in runs)
    return ours, theirs


def main() -> None:
    def row(measure: str, target: str, ours: float, theirs: float, unit: str = "s") -> None:
        print(
            f"| {measure} | {target} | {theirs / ours:.1f}× ({ours:.3g} against {theirs:.3g} {unit}) |",
            flush=True,
        )

    with recordings_library() as library:
        options = "--library", library.directory
    baseline.stored_melodies()
    hums = [question.path for question in hums_of_recordings()]
    print("| Measure | Target | Result |\n|---|---|---|")
    row(
        "Kernel on one core, against the plain recurrence in numba",
        "12×",
        *np.multiply(kernel_seconds(), 1000),
        "ms",
    )

    _, *searches = (seconds_to_run(_HUMSEEK, "search", hums[0], *options) for _ in range(4))
    helps = [seconds_to_run(_HUMSEEK, "--help") for _ in range(5)]
    print(f"| `humseek --help` | under 0.4 s | {np.median(helps):.2f} s |")
    print(f"| A second `humseek search`, in a new process | under 2.5 s | {np.median(searches):.2f} s |")

    ours = seconds_to_run(_HUMSEEK, "search", "--exhaustive", *hums, *options)
    theirs = seconds_to_run(sys.executable, "-m", "benchmarks.baseline", "search", *hums)
    row("Exhaustive search, whole process, against Melodia and DTW", "10×", ours, theirs)

    with tempfile.TemporaryDirectory() as folder:
        ours = seconds_to_run(_HUMSEEK, "index", *produced_songs(), "--library", folder)
        theirs = seconds_to_run(sys.executable, "-m", "benchmarks.baseline", "track", *produced_songs())
        with Library(folder) as library:
            minutes = sum(song.seconds for song in library.songs()) / 60
        megabytes = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
    row(f"Indexing {minutes:.0f} minutes of songs, against Melodia alone", "1×", ours, theirs)
    print(f"| Library size per minute of music, caches included | 0.45 MB | {megabytes / minutes:.2f} MB |")


if __name__ == "__main__":
    main()
