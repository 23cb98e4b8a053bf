"""Search in a large library: the shortlist against `--exhaustive`, in speed, memory and what it finds.

The real recordings and the real hums' 346 MIDI tunes are hidden among generated four-minute melodies, to make
libraries of 1,000 and 10,000 songs. A generated song is a random walk on a major scale in sung phrases, with
no repeats, stored as a clean pitch map. Queries are real hums and solo clips from the reporting halves,
evenly spaced. Times are medians over whole `Library.search` calls from the file's sound on, in a warm
process; memory is that process's peak. The first run takes some minutes to build the libraries.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from corpora.data import WORK
from humseek.analysis.pitch import BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_MIDI, PITCH_BINS
from humseek.api import Library
from humseek.db import StoredAnalysis
from humseek.db.store import Store

from . import queries
from .libraries import rank_among, recordings_library, stem_of, tunes_library
from .queries import Question
from .table import print_table

_FRAMES = round(240 / HOP_SECONDS)
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19])
_STEP_CHANCES = {-4: 0.02, -3: 0.04, -2: 0.1, -1: 0.25, 0: 0.22, 1: 0.2, 2: 0.09, 3: 0.05, 4: 0.03}
_GENERATED = "generated melody"


def generated_song(seed: int) -> StoredAnalysis:
    random, count, top = np.random.default_rng(seed), 1500, len(_SCALE) - 1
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


def real_songs() -> Iterator[tuple[str, StoredAnalysis]]:
    for library in (recordings_library(), tunes_library("qbsh"), tunes_library("ioacas")):
        with library, closing(Store(library.directory)) as store:
            for song in store.songs.all():
                if not (stem := Path(song.path).stem).startswith("essen"):
                    yield stem, store.analyses.load(song.song_id)


def build(size: int, real: list[tuple[str, StoredAnalysis]]) -> Path:
    """The generated songs are kept between runs; the real ones follow the model, so they are stored again."""
    directory = WORK / "libraries" / f"scale-{size}"
    with closing(Store(directory)) as store:
        store.catalogue.remove_songs(song.song_id for song in store.songs.all() if song.title != _GENERATED)
        seeds = range(store.songs.count(), size - len(real))
        store.catalogue.add_generated((_GENERATED, generated_song(seed)) for seed in seeds)
        store.catalogue.add_generated(real)
    with Library(directory) as library:
        library.index([])  # Brings the caches up to date.
    return directory


def ask(directory: Path, questions: list[Question], exhaustive: bool) -> tuple[float, list[list[str]], float]:
    """The median seconds, each query's top ten, and the peak memory in GB."""
    seconds, tops = [], []
    with Library(directory) as library:
        library.warm_up()
        for question in questions:
            sound, began = question.sound(), time.perf_counter()
            matches = library.search(sound, top=11, exhaustive=exhaustive)
            seconds.append(time.perf_counter() - began)
            names = [
                f"#{match.song_id}" if match.title == _GENERATED else stem_of(match) for match in matches
            ]
            tops.append([name for name in names if name != question.left_out][:10])
    return float(np.median(seconds)), tops, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_a_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def build_both() -> list[Path]:
    real = list(real_songs())
    return [build(size, real) for size in (1000, 10_000)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=30)
    count = parser.parse_args().queries
    kinds = [queries.hums_of_tunes(corpus, tuning=False) for corpus in ("qbsh", "ioacas")]
    kinds.append(queries.other_singers(tuning=False))
    questions = [
        kind[i] for kind in kinds for i in np.linspace(0, len(kind) - 1, count // len(kinds), dtype=int)
    ]

    small, large = in_a_new_process(build_both)
    small_seconds, _, _ = in_a_new_process(ask, small, questions, False)
    seconds, tops, memory_gb = in_a_new_process(ask, large, questions, False)
    full_seconds, full_tops, full_memory_gb = in_a_new_process(ask, large, questions, True)

    found, found_in_full = (
        np.array([rank_among(question, top) <= 10 for question, top in zip(questions, lists, strict=True)])
        for lists in (tops, full_tops)
    )
    shared = np.mean([len({*top} & {*full}) / len(full) for top, full in zip(tops, full_tops, strict=True)])
    kept = f"{found[found_in_full].mean():.0%} ({(found & found_in_full).sum()} of {found_in_full.sum()})"
    rows = [
        ("Query time", f"{seconds:.2f} s"),
        (f"Speed against exhaustive ({full_seconds:.1f} s)", f"{full_seconds / seconds:.1f}×"),
        ("Right songs in the exhaustive top ten that stay there", kept),
        (
            "Right song in the top ten: shortlist; exhaustive",
            f"{found.mean():.0%}; {found_in_full.mean():.0%}",
        ),
        ("All songs of the exhaustive top ten, wrong ones too, that stay there", f"{shared:.0%}"),
        ("Peak memory: shortlist; exhaustive", f"{memory_gb:.2f} GB; {full_memory_gb:.2f} GB"),
        (f"Query time against 1,000 songs ({small_seconds:.2f} s)", f"{seconds / small_seconds:.1f}×"),
    ]
    print_table(rows)


if __name__ == "__main__":
    main()
