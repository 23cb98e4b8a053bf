"""How often search finds the song and the passage, and how far its confidence can be trusted.

`large` asks the library of 10,000 real melodies and 348 recordings, and says where a right song that is not
in the top ten was lost. `recordings` asks only the 82 MIR-1K recordings, mixed at 0 dB, and the twelve
produced songs. For the passage, every fourth test clip is played 12% faster and higher, and both ends must
lie within 0.5 s of its first and last labelled pitch. `rpca` and `baseline` ask the same of `--method rpca`
and of Melodia with DTW. For "absent", the right songs are left out of the ranking. A refused query counts as
a miss. `queries.py` describes each kind of query.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from corpora.mir1k import Clip, clips
from humseek.analysis.pitch import HOP_SECONDS
from humseek.api import Library, Sound
from humseek.retrieval.melody.query import Query

from ..table import print_table
from . import baseline, queries
from .libraries import Examiner, large_library, rank_among, recordings_library
from .queries import Question
from .recordings import stem_of

_HEADINGS = (
    "Queries",
    "First",
    "Top ten",
    "MRR",
    "Melody only",
    "Sure and right",
    "Sure and wrong",
    "Sure when absent",
    "Lost in shortlist, scan, order",
)
_STAGES = ("shortlist", "scan", "order")
Row = tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """The right song's rank, and the first song's confidence with the right one present and absent."""

    rank: float = np.inf
    melody_only_rank: float = np.inf
    confidence: float = 0.0
    confidence_if_absent: float = 0.0
    lost_in: str | None = None


def outcome(examiner: Examiner, question: Question, *, is_sung: bool) -> Outcome:
    query = queries.heard(question)
    return outcome_of_tries(examiner, question, [query], is_sung=is_sung) if query else Outcome()


def outcome_of_tries(
    examiner: Examiner, question: Question, tries: list[Query], *, is_sung: bool = False
) -> Outcome:
    windows, fits = examiner.align(*tries)
    present = examiner.ranked(windows, fits, question.left_out)
    absent = examiner.ranked(windows, fits, question.left_out | question.answers)
    rank, plain_rank = rank_among(question, [stem for stem, _ in present]), np.nan
    if is_sung:
        plain = examiner.ranked(*examiner.align(*tries, use_vowels=False), question.left_out)
        plain_rank = rank_among(question, [stem for stem, _ in plain])
    is_scanned = any(examiner.stems[song] in question.answers for one in windows for song in one.scanned)
    lost_in = None if rank <= 10 else "order" if rank < np.inf else "scan" if is_scanned else "shortlist"
    return Outcome(rank, plain_rank, present[0][1], absent[0][1], lost_in)


def outcomes(examiner: Examiner, questions: list[Question], *, is_sung: bool = False) -> list[Outcome]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(partial(outcome, examiner, is_sung=is_sung), questions))


def rank_cells(ranks: list[float]) -> Row:
    each = np.array(ranks)
    return f"{np.mean(each == 1):.0%}", f"{np.mean(each <= 10):.1%}", f"{np.mean(1 / each):.3f}"


def row_of(name: str, results: list[Outcome]) -> Row:
    sure = [result.rank == 1 for result in results if result.confidence >= 0.5]
    plain = np.mean([1 / result.melody_only_rank for result in results])
    losses = Counter(result.lost_in for result in results)
    return (
        f"{name} ({len(results)})",
        *rank_cells([result.rank for result in results]),
        "" if np.isnan(plain) else f"{plain:.3f}",
        f"{sum(sure) / len(results):.0%}",
        f"{(len(sure) - sum(sure)) / len(results):.1%}",
        f"{np.mean([result.confidence_if_absent >= 0.5 for result in results]):.1%}",
        ", ".join(str(losses[stage]) for stage in _STAGES),
    )


def of_recordings(examiner: Examiner) -> Iterator[Row]:
    yield row_of("Real hums of recordings", outcomes(examiner, queries.hums_of_recordings(), is_sung=True))
    questions = queries.other_singers()
    results = dict(zip(questions, outcomes(examiner, questions, is_sung=True), strict=True))
    yield row_of("Other singers", list(results.values()))
    unheard = {clip.recording for clip in clips("test")}
    yield row_of("… who are test singers", [results[one] for one in questions if one.left_out & unheard])
    yield row_of(
        "… of test singers' recordings", [results[one] for one in questions if one.answers <= unheard]
    )
    yield row_of("… cut to 3 s", outcomes(examiner, [question.cut(1, 4) for question in questions]))


def large() -> Iterator[Row]:
    examiner = Examiner(large_library())
    yield ("Among 10,000 melodies",)
    yield row_of("MIR-QBSH", outcomes(examiner, queries.hums_of_tunes("qbsh")))
    yield row_of("… less two seconds", outcomes(examiner, queries.late_hums()))
    yield row_of("IOACAS", outcomes(examiner, queries.hums_of_tunes("ioacas")))
    yield row_of("… in a noisy room", outcomes(examiner, queries.noisy_hums()))
    yield row_of("Simulated hums of produced songs", outcomes(examiner, queries.hums_of_produced_songs()))
    yield row_of("Cuts of real hums of recordings", outcomes(examiner, queries.cut_hums_of_recordings()))
    yield from of_recordings(examiner)


def finds_the_passage(library: Library, clip: Clip) -> bool:
    earlier = [other for other in clips() if other.recording == clip.recording and other.clip < clip.clip]
    offset = sum(other.voice().seconds for other in earlier)
    start, end = offset + np.flatnonzero(~np.isnan(clip.midi()))[[0, -1]] * HOP_SECONDS
    voice = clip.voice()
    matches = library.search(Sound(voice.samples, round(voice.rate_hz * 1.12)), top=3, words=False)
    own = [match for match in matches if stem_of(match.path) == clip.recording]
    return any(abs(match.start - start) <= 0.5 and abs(match.end - end) <= 0.5 for match in own)


def recordings(method: str) -> Iterator[Row]:
    yield (f"Among 94 recordings, by the method {method}",)
    yield from of_recordings(Examiner(recordings_library(method)))
    with recordings_library(method) as library:
        found = np.mean([finds_the_passage(library, clip) for clip in clips("test")[::4]])
    yield "Both ends of the passage within 0.5 s", f"{found:.0%}"


def melodia_and_dtw() -> Iterator[Row]:
    baseline.stored_melodies()
    yield ("Among 94 recordings, by Melodia and DTW",)
    kinds = {
        "Real hums of recordings": queries.hums_of_recordings(),
        "Other singers": queries.other_singers(),
    }
    with ProcessPoolExecutor() as pool:
        for name, questions in kinds.items():
            rankings = pool.map(baseline.ranked_songs, [question.path for question in questions])
            yield f"{name} ({len(questions)})", *rank_cells(list(map(rank_among, questions, rankings)))


def main() -> None:
    parts = {
        "large": large,
        "recordings": lambda: recordings("neural"),
        "rpca": lambda: recordings("rpca"),
        "baseline": melodia_and_dtw,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    chosen = parser.parse_args().parts
    print_table((row for part in chosen for row in parts[part]()), _HEADINGS)


if __name__ == "__main__":
    main()
