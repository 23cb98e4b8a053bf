"""Fits retrieval/melody/weights.py on queries and recordings that no figure is reported on.

Each query, whole or cut short, is put to the large library and to a random few of its songs. The features'
weights maximise the likelihood of the right song among those that were aligned. The evidence's weights then
maximise that of the true answer, "none" included, with the right song present and with it taken out. So do
the weights that join windows, on long queries and on pairs of tries.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize

from corpora.tunes import COLLECTIONS
from humseek.retrieval.index.melody_rows import FRAME_SECONDS
from humseek.retrieval.melody.evidence import (
    CROWD_SONGS,
    PRIOR_LOG_ODDS,
    conditions,
    joined_evidence,
    lead_over_threshold,
    window_evidence,
)
from humseek.retrieval.melody.features import FULL_SIMILARITY, Features
from humseek.retrieval.melody.query import MIN_PITCHED_SECONDS, Query
from humseek.retrieval.melody.ranking import align_songs
from humseek.retrieval.melody.similarity import likeness
from humseek.retrieval.melody.weights import EVIDENCE_WEIGHTS, FEATURE_WEIGHTS, JOINING_WEIGHTS
from humseek.retrieval.melody.window import windows_of

from . import queries
from .libraries import Examiner, large_library
from .queries import Question, heard

_SHORTEST_FRAMES = round(MIN_PITCHED_SECONDS / FRAME_SECONDS)
_MOST_FEW_SONGS = 100
# Holds back the weights of features that the queries say little about.
_RIDGE = 1e-4
_PERFECT_FEATURES = Features(*[0.0] * len(Features._fields))._replace(
    path=1, baseline=0.5, similarity=FULL_SIMILARITY, intervals=1
)


@dataclass(frozen=True)
class Trial:
    """`features` is (songs, windows, features), of the best passages. `rows` is the library's size."""

    windows: list[Query]
    features: NDArray[np.float64]
    is_right: NDArray[np.bool_]
    rows: int

    def without_the_answer(self) -> "Trial":
        return replace(self, features=self.features[~self.is_right], is_right=self.is_right[~self.is_right])


def tuning_questions() -> list[Question]:
    singers = queries.pesnq_singers()
    return [
        *queries.hums_of_tunes("qbsh", "tuning")[::2],
        *queries.late_hums("tuning")[1::2],
        *queries.hums_of_tunes("ioacas", "tuning") * 2,
        *queries.hums_of_covers(),
        *np.random.default_rng(0).choice(np.array(singers), 150, replace=False),
    ]


def tuning_tries() -> list[list[Question]]:
    """Long queries, each a list of one; and pairs of tries, at different parts and at the same."""
    hums, singers = queries.hums_of_tunes("qbsh", "tuning"), queries.pesnq_singers()
    long = [*queries.parts_of_songs(hums, 3, 1), *queries.parts_of_songs(singers, 3, 1)[::3]]
    return [
        *([queries.joined(parts)] for parts in long),
        *map(queries.halves, [*hums[::3], *queries.hums_of_tunes("ioacas", "tuning")]),
        *queries.parts_of_songs(queries.hums_of_covers(), 2, 1),
        *queries.parts_of_songs(singers, 2, 1)[1::3],
    ]


def trials(examiner: Examiner, questions: list[Question]) -> Iterator[Trial]:
    random = np.random.default_rng(0)
    for question in questions:
        if (whole := heard(question)) is None:
            continue
        for songs in _libraries(examiner, question, random):
            length = min(len(whole), 260) if random.random() < 0.6 else random.integers(_SHORTEST_FRAMES, 90)
            first = random.integers(max(len(whole) - length, 0) + 1)
            yield _trial(examiner, question, [whole[first : first + length]], songs)


def trials_of_tries(examiner: Examiner, sets: list[list[Question]]) -> Iterator[Trial]:
    random = np.random.default_rng(0)
    for questions in sets:
        if tries := list(filter(None, map(heard, questions))):
            for songs in _libraries(examiner, questions[0], random):
                yield _trial(examiner, questions[0], tries, songs)


def _libraries(examiner: Examiner, question: Question, random: np.random.Generator) -> list[list[int] | None]:
    """None for all songs, and the numbers of the right songs with a few others of their kind."""
    is_written = np.array([stem.startswith(COLLECTIONS) for stem in examiner.stems])
    is_answer = np.isin(examiner.stems, list(question.answers))
    is_other = ~is_answer & ~np.isin(examiner.stems, list(question.left_out))
    alike = np.flatnonzero(is_other & (is_written == is_written[is_answer][0]))
    few = random.choice(alike, round(_MOST_FEW_SONGS ** random.random()), replace=False)
    return [None, [*np.flatnonzero(is_answer), *few]]


def _trial(examiner: Examiner, question: Question, tries: list[Query], songs: list[int] | None) -> Trial:
    melodies, shortlist, stems = examiner.melodies, examiner.shortlist, examiner.stems
    if songs is not None:
        melodies = replace(melodies, song_ids=melodies.song_ids[songs], spans=melodies.spans[songs])
        shortlist, stems = None, [stems[song] for song in songs]
    windows = [window for query in tries for window in windows_of(melodies, shortlist, query)]
    found = {
        song: fits
        for song, fits in align_songs(windows, top=1).items()
        if stems[song] not in question.left_out
    }
    features = [
        [some[0].features._replace(opening=max(fit.features.opening for fit in some)) for some in fits]
        for fits in found.values()
    ]
    is_right = np.array([stems[song] in question.answers for song in found])
    return Trial([window.query for window in windows], np.array(features), is_right, melodies.row_count)


def feature_weights(everything: list[Trial]) -> NDArray[np.float64]:
    """Scaled so that a perfect hum scores 1."""
    answerable = [trial for trial in everything if trial.is_right.any()]

    def surprise(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        total, slopes = 0.0, np.zeros(len(weights))
        for trial in answerable:
            features = trial.features[:, 0] * np.sqrt(len(trial.windows[0]) / 130)
            log_probabilities = features @ weights - np.logaddexp.reduce(features @ weights)
            total -= log_probabilities[trial.is_right][0]
            slopes += np.exp(log_probabilities) @ features - features[trial.is_right][0]
        count = len(answerable)
        return total / count + _RIDGE * weights @ weights, slopes / count + 2 * _RIDGE * weights

    weights = minimize(surprise, np.zeros(len(Features._fields)), jac=True).x
    return weights / (weights @ _PERFECT_FEATURES)


def evidence_weights(chosen: list[Trial], by_feature: NDArray[np.float64]) -> NDArray[np.float64]:
    scores = np.full((len(chosen), max(len(trial.features) for trial in chosen)), -1e3)
    is_right, facts = np.zeros(scores.shape, dtype=bool), []
    for number, trial in enumerate(chosen):
        scores[number, : len(trial.features)] = trial.features[:, 0] @ by_feature
        is_right[number, : len(trial.features)] = trial.is_right
        facts.append(conditions(trial.features[:, 0] @ by_feature, trial.windows[0], trial.rows))
    all_facts = np.array(facts)

    def surprise(weights: NDArray[np.float64]) -> float:
        evidence = lead_over_threshold(scores.T, all_facts, weights).T
        return float(
            np.mean(np.logaddexp.reduce(evidence, axis=1, initial=0) - (evidence * is_right).sum(axis=1))
        )

    return minimize(surprise, np.array([3, 0, 0, 0.6, 0, 0, 0, 0, 0])).x


def joining_weights(
    chosen: Sequence[Trial], by_feature: ArrayLike, by_crowd: Mapping[bool, ArrayLike]
) -> NDArray[np.float64]:
    cases = []
    for whole in (trial for trial in chosen if len(trial.windows) > 1):
        alike = likeness(whole.windows)
        for trial in (whole, whole.without_the_answer()):
            evidence = window_evidence(trial.features @ by_feature, trial.windows, trial.rows, by_crowd)
            cases.append((evidence, alike, trial))

    def surprise(weights: NDArray[np.float64]) -> float:
        total = 0.0
        for by_window, alike, trial in cases:
            evidence = joined_evidence(by_window, alike, trial.rows, weights) - PRIOR_LOG_ODDS
            total += np.logaddexp.reduce(evidence, initial=0) - evidence[trial.is_right].sum()
        return total / len(cases)

    return minimize(surprise, JOINING_WEIGHTS, bounds=[(None, None)] * 5 + [(0.2, 0.8)], tol=1e-6).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only-joining", action="store_true", help="keep the other weights as they are")
    only_joining = parser.parse_args().only_joining
    examiner, by_feature, by_crowd = (
        Examiner(large_library()),
        np.array(FEATURE_WEIGHTS),
        dict(EVIDENCE_WEIGHTS),
    )
    if not only_joining:
        everything = list(trials(examiner, tuning_questions()))
        by_feature = feature_weights(everything)
        print(f"FEATURE_WEIGHTS = {Features(*by_feature.round(3).tolist())}")
        everything += [trial.without_the_answer() for trial in everything]
        for has_crowd in (False, True):
            chosen = [trial for trial in everything if (len(trial.features) >= CROWD_SONGS) == has_crowd]
            by_crowd[has_crowd] = tuple(evidence_weights(chosen, by_feature).round(3).tolist())
        print(f"EVIDENCE_WEIGHTS = {by_crowd}", flush=True)
    joining = joining_weights(list(trials_of_tries(examiner, tuning_tries())), by_feature, by_crowd)
    print(f"JOINING_WEIGHTS = {tuple(joining.round(3).tolist())}")


if __name__ == "__main__":
    main()
