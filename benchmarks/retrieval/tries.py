"""Long queries, second tries and passages as queries, in the large library.

A long query is three real hums of one tune by different people, or three clips of one MIR-1K singer in no
order, joined with pauses and changes of key. Its "best part" is whichever of the three ranks the song highest
when asked alone, which nobody could know beforehand. Two tries are two such clips, or the halves of one hum.
A miss is a query whose first song is wrong. `like` asks with 12 s from three places in each MIR-1K recording
that another singer recorded too.
"""

import argparse
from collections.abc import Iterator
from functools import cache

import numpy as np

from corpora import mir1k

from ..table import Row, print_table
from . import queries
from .libraries import Examiner, large_library, rank_among
from .queries import Question, heard
from .recordings import stem_of
from .search import Outcome, outcome_of_tries

_PARTS = 3
_LIKE_SECONDS = 12


@cache
def examiner() -> Examiner:
    return Examiner(large_library())


@cache
def outcome(*questions: Question) -> Outcome:
    tries = list(filter(None, map(heard, questions)))
    return outcome_of_tries(examiner(), questions[0], tries) if tries else Outcome()


def sureness(name: str, outcomes: list[Outcome]) -> Iterator[Row]:
    ranks, present, absent = np.array(
        [(one.rank, one.confidence, one.confidence_if_absent) for one in outcomes]
    ).T
    yield f"{name}: right first", f"{np.mean(ranks == 1):.1%}"
    yield f"{name}: mean confidence", f"{present.mean():.1%}"
    yield f"{name}: sure and wrong", f"{np.mean((present >= 0.5) & (ranks > 1)):.1%}"
    yield f"{name}: sure when absent", f"{np.mean(absent >= 0.5):.1%}"


def long_sets() -> dict[str, list[list[Question]]]:
    kinds = {
        "hums": queries.parts_of_songs(queries.hums_of_tunes("qbsh"), _PARTS, 2),
        "clips": queries.parts_of_songs(queries.other_singers(), _PARTS, 3),
    }
    return {f"{len(sets)} long queries of {kind}": sets for kind, sets in kinds.items()}


def long_queries() -> Iterator[Row]:
    for name, sets in long_sets().items():
        whole = [outcome(queries.joined(parts)) for parts in sets]
        alone = 1 / np.array([[outcome(part).rank for part in parts] for parts in sets])
        yield f"{name}: MRR", f"{np.mean([1 / one.rank for one in whole]):.3f}"
        yield f"{name}: MRR of a part alone", f"{alone.mean():.3f}"
        yield f"{name}: MRR of the best part", f"{alone.max(axis=1).mean():.3f}"
        yield from sureness(name, whole)


def second_tries() -> Iterator[Row]:
    kinds = {
        "clips": queries.parts_of_songs(queries.other_singers(), 2, 5),
        "halves of hums": list(map(queries.halves, queries.hums_of_tunes("ioacas")[::2])),
    }
    for kind, pairs in kinds.items():
        name, together = f"{len(pairs)} pairs of {kind}", [outcome(*pair) for pair in pairs]
        yield f"{name}: misses of the first alone", str(sum(outcome(first).rank > 1 for first, _ in pairs))
        yield f"{name}: misses together", str(sum(one.rank > 1 for one in together))
        yield from sureness(name, together)


def like() -> Iterator[Row]:
    by_recording = {
        name: question
        for question in queries.other_singers()
        for name in question.left_out & mir1k.recordings().keys()
    }
    is_first, confidences, is_right = [], [], []
    with large_library() as library:
        for song in library.songs():
            if question := by_recording.get(stem_of(song.path)):
                for start in np.linspace(0, song.seconds - _LIKE_SECONDS, 3).tolist():
                    matches = library.search(like=song, start=start, end=start + _LIKE_SECONDS)
                    others = [match for match in matches if stem_of(match.path) not in question.left_out]
                    is_first.append(rank_among(question, [stem_of(match.path) for match in others]) == 1)
                    confidences += [match.confidence for match in others]
                    is_right += [stem_of(match.path) in question.answers for match in others]
    yield f"{len(is_first)} passages: another singer's is the first other song", f"{np.mean(is_first):.1%}"
    sure = np.greater_equal(confidences, 0.5)
    yield f"The {sure.sum()} other songs that are sure: right", f"{np.mean(np.array(is_right)[sure]):.1%}"
    yield (
        f"The {sure.sum()} other songs that are sure: mean confidence",
        f"{np.array(confidences)[sure].mean():.1%}",
    )


def main() -> None:
    parts = {"long": long_queries, "second": second_tries, "like": like}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    print_table(row for part in parser.parse_args().parts for row in parts[part]())


if __name__ == "__main__":
    main()
