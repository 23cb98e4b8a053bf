"""How often search finds the song and the passage, and how far its confidence can be trusted.

`recordings` asks the 82 MIR-1K recordings, mixed at 0 dB, and the twelve produced songs. The 20 real hums
were never tuned on. "Other singers" are the test singers' solo clips, with their own recording left out. For
the passage, every fourth test clip is played 12% faster and higher, and both ends must lie within 0.5 s of
its first and last labelled pitch. `rpca` and `baseline` ask the same of `--method rpca` and of Melodia with
DTW. `tunes` asks MIDI libraries with the reporting halves of the real hums; a match may lie anywhere in a
tune. For "absent", each query is asked again with its right songs left out. A refused query counts as a miss.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from corpora.mir1k import Clip, clips
from humseek.analysis.pitch import HOP_SECONDS
from humseek.api import HumseekError, Library, Sound
from humseek.retrieval.query import Query

from . import baseline, queries
from .libraries import Examiner, rank_among, recordings_library, stem_of, tunes_library
from .queries import Question
from .table import print_table

_HEADINGS = (
    "Queries",
    "MRR",
    "MRR, melody only",
    "Top-10",
    "Sure and right",
    "Sure and wrong",
    "Sure when absent",
)
Row = tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """The right song's rank, and the first song's confidence with the right one present and absent."""

    rank: float = np.inf
    melody_only_rank: float = np.inf
    confidence: float = 0.0
    confidence_if_absent: float = 0.0


def outcomes(examiner: Examiner, questions: list[Question], *, has_vowels: bool) -> list[Outcome]:
    def outcome(question: Question) -> Outcome:
        try:
            query = Query.of(question.sound(), name=question.path.name)
        except HumseekError:
            return Outcome()
        places, without = examiner.places(query), {question.left_out}
        present = examiner.ranked(query, places, without)
        plain = (
            examiner.ranked(query, examiner.places(query, use_vowels=False), without)
            if has_vowels
            else present
        )
        ranks = (rank_among(question, [stem for stem, _ in ranked]) for ranked in (present, plain))
        return Outcome(
            *ranks, present[0][1], examiner.ranked(query, places, without | question.answers)[0][1]
        )

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(outcome, questions))


def reciprocal(ranks: list[float]) -> str:
    return f"{np.mean(np.reciprocal(np.array(ranks, dtype=float))):.3f}"


def row_of(name: str, results: list[Outcome]) -> Row:
    sure = [result.rank == 1 for result in results if result.confidence >= 0.5]
    return (
        f"{name} ({len(results)})",
        reciprocal([result.rank for result in results]),
        reciprocal([result.melody_only_rank for result in results]),
        f"{np.mean([result.rank <= 10 for result in results]):.3f}",
        f"{sum(sure) / len(results):.0%}",
        f"{(len(sure) - sum(sure)) / len(results):.1%}",
        f"{np.mean([result.confidence_if_absent >= 0.5 for result in results]):.1%}",
    )


def finds_the_passage(library: Library, clip: Clip) -> bool:
    earlier = [other for other in clips() if other.recording == clip.recording and other.clip < clip.clip]
    offset = sum(other.voice().seconds for other in earlier)
    start, end = offset + np.flatnonzero(~np.isnan(clip.midi()))[[0, -1]] * HOP_SECONDS
    voice = clip.voice()
    matches = library.search(Sound(voice.samples, round(voice.rate_hz * 1.12)), top=3)
    own = [match for match in matches if stem_of(match) == clip.recording]
    return any(abs(match.start - start) <= 0.5 and abs(match.end - end) <= 0.5 for match in own)


def recordings(method: str) -> Iterator[Row]:
    examiner = Examiner(recordings_library(method))
    test_recordings = {clip.recording for clip in clips("test")}
    kinds = {"Real hums": queries.hums_of_recordings(), "Other singers": queries.other_singers(tuning=False)}
    for name, questions in kinds.items():
        results = outcomes(examiner, questions, has_vowels=method == "neural")
        yield row_of(f"{name}, {method}", results)
        unheard = [
            result
            for result, asked in zip(results, questions, strict=True)
            if asked.answers <= test_recordings
        ]
        yield row_of("… of test singers' recordings only", unheard)
    with recordings_library(method) as library:
        found = np.mean([finds_the_passage(library, clip) for clip in clips("test")[::4]])
    yield f"Both ends of the passage within 0.5 s, {method}", f"{found:.0%}"


def melodia_and_dtw() -> Iterator[Row]:
    baseline.stored_melodies()
    kinds = {"Real hums": queries.hums_of_recordings(), "Other singers": queries.other_singers(tuning=False)}
    with ProcessPoolExecutor() as pool:
        for name, questions in kinds.items():
            rankings = pool.map(baseline.ranked_songs, [question.path for question in questions])
            ranks = list(map(rank_among, questions, rankings))
            top_ten = np.mean(np.array(ranks) <= 10)
            yield f"{name}, Melodia and DTW ({len(ranks)})", reciprocal(ranks), "", f"{top_ten:.3f}"


def tunes() -> Iterator[Row]:
    for corpus, name in (("qbsh", "MIR-QBSH hums, 2,048 tunes"), ("ioacas", "IOACAS hums, 298 tunes")):
        questions = queries.hums_of_tunes(corpus, tuning=False)
        yield row_of(name, outcomes(Examiner(tunes_library(corpus)), questions, has_vowels=False))


def main() -> None:
    parts = {
        "recordings": lambda: recordings("neural"),
        "rpca": lambda: recordings("rpca"),
        "baseline": melodia_and_dtw,
        "tunes": tunes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    chosen = parser.parse_args().parts
    print_table((row for part in chosen for row in parts[part]()), _HEADINGS)


if __name__ == "__main__":
    main()
