"""Fits the weights in retrieval/confidence.py on the tuning halves of the benchmarks' queries.

Each query, whole or cut short, is put to a random part of a library, from two songs to all of them, once
with its song and once without. The weights maximise the likelihood of the true answer, "none" included.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from benchmarks import queries
from benchmarks.libraries import Examiner, recordings_library, tunes_library
from humseek.retrieval.confidence import CROWD_SONGS, circumstances, evidence_from
from humseek.retrieval.query import Query
from humseek.retrieval.ranking import best_places, song_score

_SHORTEST_FRAMES = 45


@dataclass(frozen=True)
class Trial:
    scores: NDArray[np.float64]
    circumstances: NDArray[np.float64]
    right: NDArray[np.bool_]


def trials(examiner: Examiner, questions: list[queries.Question], draws: int) -> Iterator[Trial]:
    random, whole = np.random.default_rng(0), examiner.melodies
    stems = np.array([examiner.stems[song_id] for song_id in whole.song_ids.tolist()])
    for question in questions:
        heard = Query.of(question.sound(), name=question.path.name)
        is_answer = np.isin(stems, list(question.answers))
        others = np.flatnonzero(~is_answer & (stems != question.left_out))
        for _ in range(draws):
            length = len(heard) if random.random() < 0.6 else random.integers(_SHORTEST_FRAMES, 110)
            first = random.integers(max(len(heard) - length, 0) + 1)
            query = heard[first : first + length]
            count = round(np.exp(random.uniform(0, np.log(len(others)))))
            chosen = [random.choice(np.flatnonzero(is_answer)), *random.choice(others, count, replace=False)]
            melodies = replace(whole, song_ids=whole.song_ids[chosen], spans=whole.spans[chosen])
            places = best_places(melodies, None, query, top=1, use_vowels=True, words={})
            scores = np.array([song_score(song_places) for song_places in places])
            right = np.array([song_places[0].passage.song == 0 for song_places in places])
            yield Trial(scores, circumstances(scores, query, melodies.row_count), right)
            rows_without = melodies.row_count - len(melodies.song(0))
            yield Trial(scores[~right], circumstances(scores[~right], query, rows_without), right[~right])


def fitted(chosen: list[Trial]) -> NDArray[np.float64]:
    def surprise(weights: NDArray[np.float64]) -> float:
        total = 0.0
        for trial in chosen:
            evidence = evidence_from(trial.scores, trial.circumstances, weights)
            total += np.logaddexp.reduce(evidence, initial=0) - evidence[trial.right].sum()
        return total / len(chosen)

    return minimize(surprise, np.array([3, 0, 0.6, 0, 0, 0, 0, 0])).x


def gathered() -> list[Trial]:
    # Recordings are what most people search, and have the fewest queries, so each is drawn more often.
    found = list(trials(Examiner(recordings_library()), queries.other_singers(tuning=True), 5))
    for corpus in ("qbsh", "ioacas"):
        found += trials(Examiner(tunes_library(corpus)), queries.hums_of_tunes(corpus, tuning=True), 1)
    return found


if __name__ == "__main__":
    everything = gathered()
    for has_crowd in (False, True):
        weights = fitted([trial for trial in everything if (len(trial.scores) >= CROWD_SONGS) == has_crowd])
        print(f"{has_crowd}: {tuple(weights.round(3).tolist())},")
