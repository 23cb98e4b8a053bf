"""Search in a large library: its speed against `--exhaustive`, and its speed and memory at 100,000 songs.

The smaller library is the one that `search` asks. The larger is a copy of it, filled up with generated
melodies as long as the real ones are on average: random walks on a major scale in sung phrases, stored as
clean pitch maps. Queries are real hums and solo clips, evenly spaced. Times are medians over whole
`Library.search` calls from the file's sound on, in a warm process; memory is that process's peak, mapped
files included. The first run takes up to an hour, and 6 GB of disk, to build the libraries.
"""

import argparse
import multiprocessing
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from corpora.data import WORK
from humseek.analysis.pitch import BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_MIDI, PITCH_BINS
from humseek.api import Library
from humseek.api.library import services_of
from humseek.db import StoredAnalysis
from humseek.db.store import Store

from ..commands import peak_mb, seconds_to_search
from ..table import Row, print_table
from . import queries
from .libraries import large_library, rank_among
from .queries import Question
from .recordings import stem_of

_HUGE_SONGS = 100_000
_SONGS_PER_TRANSACTION = 500
_FRAMES = round(130 / HOP_SECONDS)
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19])
_STEP_CHANCES = {-4: 0.02, -3: 0.04, -2: 0.1, -1: 0.25, 0: 0.22, 1: 0.2, 2: 0.09, 3: 0.05, 4: 0.03}
_GENERATED = "generated melody"


def generated_song(seed: int) -> StoredAnalysis:
    random, count, top = np.random.default_rng(seed), 800, len(_SCALE) - 1
    walk = np.cumsum(random.choice(list(_STEP_CHANCES), count, p=list(_STEP_CHANCES.values())))
    midi = random.integers(48, 62) + _SCALE[np.abs(walk % (2 * top) - top)]
    lengths = random.choice([1, 1, 1, 1, 2, 2, 2, 3, 4], count)
    is_rest = random.random(count) < 0.1
    lengths[is_rest] *= random.choice([1, 1, 2, 8], is_rest.sum())
    note_of_frame = np.repeat(np.arange(count), lengths * random.integers(9, 17))[:_FRAMES]
    sung = np.flatnonzero(~is_rest[note_of_frame])
    salience = np.zeros((_FRAMES, PITCH_BINS), dtype=np.uint8)
    bins = (midi[note_of_frame[sung]] - LOWEST_MIDI) * BINS_PER_SEMITONE
    salience[sung[:, None], bins[:, None] + [-1, 0, 1]] = 128, 255, 128
    return StoredAnalysis(salience, salience.max(axis=1), np.zeros((_FRAMES, 5), dtype=np.uint8))


def build_large() -> Path:
    with large_library() as library:
        return library.directory


def build_huge(large: Path) -> Path:
    """It goes on where it was stopped. Delete it when the smaller library has changed."""
    directory = WORK / "libraries" / "huge"
    if not directory.exists():
        shutil.copytree(large, directory.with_suffix(".partial"), dirs_exist_ok=True).replace(directory)
    with closing(Store(directory)) as store:
        for first in range(store.songs.count(), _HUGE_SONGS, _SONGS_PER_TRANSACTION):
            seeds = range(first, min(first + _SONGS_PER_TRANSACTION, _HUGE_SONGS))
            store.catalogue.add_generated((_GENERATED, generated_song(seed)) for seed in seeds)
    return directory


def seconds_to_prepare(directory: Path) -> float:
    shutil.rmtree(directory / "cache")
    began = time.perf_counter()
    with Library(directory) as library:
        library.index([])
    return time.perf_counter() - began


def cache_kb_per_song(directory: Path) -> float:
    """The melody table and the shortlist."""
    files = [*directory.glob("cache/melodies-*"), *directory.glob("cache/shortlist-*")]
    with closing(Store(directory)) as store:
        return sum(path.stat().st_size for path in files) / store.songs.count() / 1000


@dataclass(frozen=True)
class Answers:
    median_seconds: float
    top_ten: float
    peak_gb: float


def ask(directory: Path, questions: list[Question], exhaustive: bool = False) -> Answers:
    seconds, ranks = [], []
    with Library(directory) as library:
        services_of(library).search.warm_up()
        for question in questions:
            sound, began = question.sound(), time.perf_counter()
            matches = library.search(sound, exhaustive=exhaustive, words=False)
            seconds.append(time.perf_counter() - began)
            ranks.append(rank_among(question, [stem_of(match.path) for match in matches]))
    return Answers(
        float(np.median(seconds)), float(np.isfinite(ranks).mean()), peak_mb(psutil.Process()) / 1000
    )


def in_a_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def spread_questions(count: int) -> list[Question]:
    kinds = [queries.hums_of_tunes("qbsh"), queries.hums_of_tunes("ioacas"), queries.other_singers()]
    return [kind[i] for kind in kinds for i in np.linspace(0, len(kind) - 1, count // len(kinds), dtype=int)]


def measures(count: int, *, huge: bool) -> Iterator[Row]:
    questions, large = spread_questions(count), in_a_new_process(build_large)
    quick = in_a_new_process(ask, large, questions)
    yield "A warm query among 10,000 songs", f"{quick.median_seconds:.2f} s"
    brief = in_a_new_process(ask, large, [question.cut(1, 4) for question in questions])
    yield "The same, cut to 3 s", f"{brief.median_seconds:.2f} s"
    yield (
        "A second `humseek search`, in a new process",
        f"{seconds_to_search(large, questions[0].path):.1f} s",
    )
    full = in_a_new_process(ask, large, questions, True)
    ratio = full.median_seconds / quick.median_seconds
    yield "Speed against `--exhaustive`", f"{ratio:.0f}× ({full.median_seconds:.1f} s)"
    yield "Right song listed: shortlist; exhaustive", f"{quick.top_ten:.0%}; {full.top_ten:.0%}"
    yield "Peak memory: shortlist; exhaustive", f"{quick.peak_gb:.2f} GB; {full.peak_gb:.2f} GB"
    yield "Melody cache for a song", f"{cache_kb_per_song(large):.1f} kB"
    if huge:
        directory = in_a_new_process(build_huge, large)
        yield "Preparing 100,000 songs", f"{in_a_new_process(seconds_to_prepare, directory) / 60:.1f} minutes"
        among_all = in_a_new_process(ask, directory, questions)
        ratio = among_all.median_seconds / quick.median_seconds
        yield "At 100,000 songs: time against 10,000", f"{ratio:.1f}×"
        yield "… peak memory; right song listed", f"{among_all.peak_gb:.2f} GB; {among_all.top_ten:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=60)
    parser.add_argument("--huge", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    print_table(measures(arguments.queries, huge=arguments.huge))


if __name__ == "__main__":
    main()
