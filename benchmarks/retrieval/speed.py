"""Speed of the kernel, of search and of starting up, beside peers in the same run.

Search is one `humseek search --exhaustive` process for the 20 real hums over the 94 recordings. Its peer is
one process that loads the recordings' stored Melodia melodies, tracks each hum with Melodia, and runs
librosa's subsequence DTW in twelve keys at the same 60 ms frames, on as many cores.
"""

import subprocess
import sys
import time
import timeit
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

from humseek.retrieval.mpcdp import KEYS, MAP_PEAK, score_curve
from tests.retrieval import paper

from ..commands import seconds_to_search
from ..table import Row, print_table
from . import baseline
from .libraries import recordings_library
from .queries import hums_of_recordings

_HUMSEEK = Path(sys.executable).with_name("humseek")


def seconds_to_run(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, capture_output=True)
    return time.perf_counter() - began


def kernel_milliseconds() -> tuple[float, float]:
    """Ours and the plain recurrence's, for a four-minute song and an 8 s query."""
    random = np.random.default_rng(0)
    song_map, tune = random.integers(0, MAP_PEAK, (4000, KEYS), dtype=np.int8), random.integers(0, KEYS, 133)
    plain = numba.njit(paper.recurrence)
    runs = (
        lambda: score_curve(song_map, tune, warp_cost=48)[0],
        lambda: plain(song_map, paper.as_intervals(tune), 48),
    )
    assert (runs[0]() == runs[1]().max(axis=0)).all()
    ours, theirs = (1000 * min(timeit.repeat(run, number=1, repeat=10)) for run in runs)
    return ours, theirs


def measures() -> Iterator[Row]:
    def ratio(ours: float, theirs: float, unit: str) -> str:
        return f"{theirs / ours:.1f}× ({ours:.3g} against {theirs:.3g} {unit})"

    with recordings_library() as library:
        options = "--library", library.directory
    baseline.stored_melodies()
    hums = [question.path for question in hums_of_recordings()]
    yield "Kernel on one core, against the plain recurrence", ratio(*kernel_milliseconds(), "ms")

    helps = [seconds_to_run(_HUMSEEK, "--help") for _ in range(5)]
    yield "`humseek --help`", f"{np.median(helps):.2f} s"
    yield (
        "A second `humseek search`, in a new process",
        f"{seconds_to_search(library.directory, hums[0]):.2f} s",
    )

    ours = seconds_to_run(_HUMSEEK, "search", "--exhaustive", "--no-words", *hums, *options)
    theirs = seconds_to_run(sys.executable, "-m", "benchmarks.retrieval.baseline", *hums)
    yield "Exhaustive search, whole process, against Melodia and DTW", ratio(ours, theirs, "s")


if __name__ == "__main__":
    print_table(measures())
