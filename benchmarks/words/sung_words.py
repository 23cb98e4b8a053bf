"""What the words of a query add to search, and what they cost a hum.

The library is the search benchmark's 94 recordings, with MIR-1K's transcribed from their mixes at 0 dB.
`clips` asks with the first four seconds of the test singers' solo clips, and ignores each one's own
recording. `hums` adds MIR-QBSH's 48 tunes as MIDI, and asks with the reporting half of its hums. That is the
worst case, since the right song has no lyrics and most others do. A refused query counts as a miss.
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from humseek.analysis.transcription.models import DEFAULT_MODEL
from humseek.api import HumseekError, Library

from ..retrieval import queries
from ..retrieval.libraries import rank_among
from ..retrieval.queries import Question
from ..retrieval.recordings import stem_of
from ..table import print_table
from .lyric_libraries import karaoke_library

CLIP_SECONDS = 4
_TOP = 20


@dataclass(frozen=True)
class Outcome:
    rank: float
    seconds: float


def outcome(library: Library, question: Question, seconds: float | None, model: str | None) -> Outcome:
    sound = question.sound().crop(0, seconds)
    began = time.perf_counter()
    try:
        matches = library.search(sound, top=_TOP, words=model is not None, model=model)
    except HumseekError:
        matches = []
    seconds = time.perf_counter() - began
    return Outcome(rank_among(question, [stem_of(match.path) for match in matches]), seconds)


def compared(
    name: str, library: Library, questions: Sequence[Question], model: str, seconds: float | None = None
) -> tuple[str, ...]:
    outcome(library, questions[0], seconds, model)  # To warm up.
    without, with_words = (
        [outcome(library, question, seconds, chosen) for question in questions] for chosen in (None, model)
    )
    added = [one.seconds - other.seconds for one, other in zip(with_words, without, strict=True)]
    ranks = (f"{np.mean([1 / one.rank for one in outcomes]):.3f}" for outcomes in (without, with_words))
    return f"{name} ({len(questions)})", *ranks, f"{np.median(added):.2f} s"


def clips(model: str, query_model: str) -> Iterator[tuple[str, ...]]:
    with karaoke_library(model) as library:
        questions = queries.other_singers("test")
        yield compared("Four seconds by other singers", library, questions, query_model, CLIP_SECONDS)


def hums(model: str, query_model: str) -> Iterator[tuple[str, ...]]:
    with karaoke_library(model) as library:
        yield compared("Real hums of the recordings", library, queries.hums_of_recordings(), query_model)
    with karaoke_library(model, with_tunes=True) as library:
        questions = queries.hums_of_tunes("qbsh")
        yield compared("Real hums of tunes that have no lyrics", library, questions, query_model)


def main() -> None:
    parts = {"clips": clips, "hums": hums}
    sizes = ("tiny", "base", "small")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--model", default=DEFAULT_MODEL, choices=sizes, help="for the recordings")
    parser.add_argument("--query-model", choices=sizes, help="default: the same")
    options = parser.parse_args()
    rows = (
        row
        for part in options.parts
        for row in parts[part](options.model, options.query_model or options.model)
    )
    print_table(rows, ("Queries", "MRR", "MRR with words", "Median time added"))


if __name__ == "__main__":
    main()
