"""Fits retrieval/melody/weights.py on queries and recordings that no figure is reported on.

Each query, whole or cut short, is put to the large library and to a random few of its songs. The cues'
weights maximise the likelihood of the right song among those that got a closer look. The confidence's weights
then maximise that of the true answer, "none" included, with the right song present and with it taken out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from corpora.tunes import COLLECTIONS
from humseek.api import HumseekError
from humseek.retrieval.melody.confidence import CROWD_SONGS, circumstances, evidence_from
from humseek.retrieval.melody.cues import FULL_SIMILARITY, Cues
from humseek.retrieval.melody.query import Query
from humseek.retrieval.melody.ranking import best_places

from . import queries
from .libraries import Examiner, large_library
from .queries import Question

_SHORTEST_FRAMES = 45
_MOST_FEW_SONGS = 100
# Holds back the weights of cues that the queries say little about.
_RIDGE = 1e-4
_PERFECT_CUES = Cues(*[0.0] * len(Cues._fields))._replace(
    path=1, chance=0.5, similarity=FULL_SIMILARITY, intervals=1
)


@dataclass(frozen=True)
class Trial:
    """`cues` is (songs, cues), for each song's best passage. `rows` is the size of the library."""

    query: Query
    cues: NDArray[np.float64]
    is_right: NDArray[np.bool_]
    rows: int

    def without_the_answer(self) -> "Trial":
        return replace(self, cues=self.cues[~self.is_right], is_right=self.is_right[~self.is_right])


def tuning_questions() -> list[Question]:
    singers = queries.pesnq_singers()
    return [
        *queries.hums_of_tunes("qbsh", "tuning")[::2],
        *queries.late_hums("tuning")[1::2],
        *queries.hums_of_tunes("ioacas", "tuning") * 2,
        *queries.hums_of_covers(),
        *np.random.default_rng(0).choice(np.array(singers), 150, replace=False),
    ]


@cache
def heard(question: Question) -> Query | None:
    try:
        return Query.of(question.sound(), name=question.path.name)
    except HumseekError:
        return None


def trials(examiner: Examiner, questions: list[Question]) -> Iterator[Trial]:
    random, stems = np.random.default_rng(0), np.array(examiner.stems)
    is_written = np.array([stem.startswith(COLLECTIONS) for stem in examiner.stems])
    for question in questions:
        if (whole := heard(question)) is None:
            continue
        is_answer = np.isin(stems, list(question.answers))
        is_other = ~is_answer & ~np.isin(stems, list(question.left_out))
        alike = np.flatnonzero(is_other & (is_written == is_written[is_answer][0]))
        few = random.choice(alike, round(_MOST_FEW_SONGS ** random.random()), replace=False)
        for songs in (None, [*np.flatnonzero(is_answer), *few]):
            length = min(len(whole), 260) if random.random() < 0.7 else random.integers(_SHORTEST_FRAMES, 110)
            first = random.integers(max(len(whole) - length, 0) + 1)
            yield _trial(examiner, whole[first : first + length], songs, is_answer, is_other)


def _trial(
    examiner: Examiner, query: Query, songs: list[int] | None, is_answer: NDArray, is_other: NDArray
) -> Trial:
    melodies, shortlist = examiner.melodies, examiner.shortlist
    if songs is not None:
        melodies = replace(melodies, song_ids=melodies.song_ids[songs], spans=melodies.spans[songs])
        shortlist, is_answer, is_other = None, is_answer[songs], is_other[songs]
    found = best_places(melodies, shortlist, query, top=1, use_vowels=True, words={})
    found = [places for places in found if (is_answer | is_other)[places[0].passage.song]]
    cues = [places[0].cues._replace(opening=max(place.cues.opening for place in places)) for places in found]
    is_right = is_answer[[places[0].passage.song for places in found]]
    return Trial(query, np.array(cues), is_right, melodies.row_count)


def cue_weights(everything: list[Trial]) -> NDArray[np.float64]:
    """Scaled so that a perfect hum scores 1."""
    answerable = [trial for trial in everything if trial.is_right.any()]

    def surprise(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        total, slopes = 0.0, np.zeros(len(weights))
        for trial in answerable:
            cues = trial.cues * np.sqrt(len(trial.query) / 130)
            log_chances = cues @ weights - np.logaddexp.reduce(cues @ weights)
            total -= log_chances[trial.is_right][0]
            slopes += np.exp(log_chances) @ cues - cues[trial.is_right][0]
        count = len(answerable)
        return total / count + _RIDGE * weights @ weights, slopes / count + 2 * _RIDGE * weights

    weights = minimize(surprise, np.zeros(len(Cues._fields)), jac=True).x
    return weights / (weights @ _PERFECT_CUES)


def confidence_weights(chosen: list[Trial], by_cue: NDArray[np.float64]) -> NDArray[np.float64]:
    scores = np.full((len(chosen), max(len(trial.cues) for trial in chosen)), -1e3)
    is_right, facts = np.zeros(scores.shape, dtype=bool), []
    for number, trial in enumerate(chosen):
        scores[number, : len(trial.cues)] = trial.cues @ by_cue
        is_right[number, : len(trial.cues)] = trial.is_right
        facts.append(circumstances(trial.cues @ by_cue, trial.query, trial.rows))
    all_facts = np.array(facts)

    def surprise(weights: NDArray[np.float64]) -> float:
        evidence = evidence_from(scores.T, all_facts, weights).T
        return float(
            np.mean(np.logaddexp.reduce(evidence, axis=1, initial=0) - (evidence * is_right).sum(axis=1))
        )

    return minimize(surprise, np.array([3, 0, 0.6, 0, 0, 0, 0, 0])).x


def print_weights(everything: list[Trial]) -> None:
    by_cue = cue_weights(everything)
    print(f"CUE_WEIGHTS = {Cues(*by_cue.round(3).tolist())}")
    everything = everything + [trial.without_the_answer() for trial in everything]
    for has_crowd in (False, True):
        chosen = [trial for trial in everything if (len(trial.cues) >= CROWD_SONGS) == has_crowd]
        print(f"{has_crowd}: {tuple(confidence_weights(chosen, by_cue).round(3).tolist())},")


if __name__ == "__main__":
    print_weights(list(trials(Examiner(large_library()), tuning_questions())))
