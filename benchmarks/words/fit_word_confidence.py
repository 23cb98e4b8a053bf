"""Fits the weights in retrieval/words/word_evidence.py, on MIR-1K's training singers and the tuning hums.

Each query is put to those singers' transcribed recordings, once with its song and once without. Typed queries
are stretches of the true lyrics, some misremembered, and are put to a random part of the library. The weights
maximise the likelihood of the true answer, "none" included.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from corpora.mir1k import clips
from humseek.analysis.transcription.models import Model
from humseek.api import HumseekError
from humseek.api.library import services_of
from humseek.db.store import Store
from humseek.lyrics.matching import spelling
from humseek.retrieval.index.caches import Caches
from humseek.retrieval.melody.query import Query
from humseek.retrieval.melody.ranking import rank
from humseek.retrieval.melody.window import windows_of
from humseek.retrieval.recording.copies import Copies
from humseek.retrieval.words.query_words import heard_words
from humseek.retrieval.words.sung_words import SungWords, sung_evidence
from humseek.retrieval.words.typed_words import sound_counts
from humseek.retrieval.words.word_evidence import SUNG_WEIGHTS, TYPED_WEIGHTS, typed_evidence

from ..retrieval import queries
from .lyric_libraries import karaoke_library
from .sung_words import CLIP_SECONDS

Weights = NDArray[np.float64]

_MISREMEMBERED_SHARE = 0.15
# Every so many clips is asked whole, and every so many hums is asked.
_WHOLE_CLIP_STEP = 4
_HUM_STEP = 3


@dataclass(frozen=True)
class Trial:
    """`evidence` gives each song's. Only the `present` songs are in the library."""

    evidence: Callable[[Weights], NDArray[np.float64]]
    right: NDArray[np.bool_]
    present: NDArray[np.bool_]

    def surprise(self, weights: Weights) -> float:
        evidence = self.evidence(weights)
        meant = evidence[self.right & self.present]
        total = np.logaddexp.reduce(evidence[self.present], initial=0)
        return total - (np.logaddexp.reduce(meant) if len(meant) else 0)

    def both_ways(self) -> list["Trial"]:
        """A song that was not found at all teaches the weights nothing by its presence."""
        absent = replace(self, present=self.present & ~self.right)
        return [self, absent] if (self.right & self.present).any() else [absent]


def training_recordings(store: Store) -> dict[int, str]:
    names = {clip.recording for clip in clips("train") if clip.has_true_lyrics}
    return {song.song_id: stem for song in store.songs.all() if (stem := Path(song.path).stem) in names}


def typed_trials(store: Store) -> Iterator[Trial]:
    random, stems = np.random.default_rng(0), training_recordings(store)
    chosen = [clip for clip in clips("train") if clip.has_true_lyrics]
    song_of = {clip.recording: clip.song for clip in chosen}
    vocabulary = [word for clip in chosen for word in spelling.words(clip.lyrics)]
    for clip in chosen:
        words = spelling.words(clip.lyrics)
        length = random.integers(2, max(len(words), 2) + 1)
        typed = words[random.integers(max(len(words) - length, 0) + 1) :][:length]
        if random.random() < 0.5:
            typed = [
                random.choice(vocabulary) if random.random() < _MISREMEMBERED_SHARE else one for one in typed
            ]
        text = " ".join(typed)
        hits = [hit for hit in store.text.search(text, len(stems)) if hit.song_id in stems]
        others = [stem for stem in stems.values() if song_of[stem] != clip.song]
        for count in (3, 12, len(others)):
            kept = {clip.recording, *random.choice(others, count, replace=False)}
            yield from Trial(
                partial(_typed_alone, [hit.score for hit in hits], sound_counts(text, hits), count + 1),
                np.array([stems[hit.song_id] == clip.recording for hit in hits], dtype=bool),
                np.array([stems[hit.song_id] in kept for hit in hits], dtype=bool),
            ).both_ways()


def sung_trials(store: Store, model: Model) -> Iterator[Trial]:
    stems = training_recordings(store)
    melodies, shortlist = Caches(store.directory / "cache", store.analyses).current()
    sung = queries.other_singers("train")
    asked = [(question, question.sound().crop(0, CLIP_SECONDS)) for question in sung]
    whole = sung[::_WHOLE_CLIP_STEP] + queries.hums_of_tunes("qbsh", "tuning")[::_HUM_STEP]
    for question, sound in asked + [(question, question.sound()) for question in whole]:
        words = SungWords.found(heard_words(sound, model, store), store.sounds, Copies())
        if words is None:
            continue
        by_melody = {}
        with suppress(HumseekError):
            windows = windows_of(melodies, shortlist, Query.of(sound, name=""))
            by_melody = rank(windows, top=10, also=words.candidates())
        words = words.also_in(by_melody, store.sounds, Copies())
        with_words = dict(zip(words.hits, words.scores(by_melody), strict=True))
        songs = [song_id for song_id in stems if song_id in by_melody or song_id in with_words]
        scores = np.array([with_words.get(song_id, (0, 0)) for song_id in songs]).reshape(-1, 2)
        melody = np.array(
            [by_melody[song_id].evidence if song_id in by_melody else -np.inf for song_id in songs]
        )
        names = [stems[song_id] for song_id in songs]
        yield from Trial(
            partial(_joined, melody, scores, words.full_score, len(stems)),
            np.array([name in question.answers for name in names], dtype=bool),
            np.array([name not in question.left_out for name in names], dtype=bool),
        ).both_ways()


def _typed_alone(
    shares: list[float], counts: list[int], song_count: int, weights: Weights
) -> NDArray[np.float64]:
    return typed_evidence(shares, counts, weights) - np.log(song_count)


def _joined(
    melody: NDArray[np.float64],
    scores: NDArray[np.float64],
    full_score: float,
    song_count: int,
    weights: Weights,
) -> NDArray[np.float64]:
    added, alone = sung_evidence(scores, full_score, song_count, weights)
    return np.maximum(np.where(scores[:, 0] > 0, np.logaddexp(melody + added, alone), melody), -1e3)


def fitted(trials: Sequence[Trial], start: Sequence[float]) -> tuple[float, ...]:
    best = minimize(lambda weights: np.mean([trial.surprise(weights) for trial in trials]), np.array(start))
    return tuple(best.x.round(3).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="base", choices=("tiny", "base", "small"))
    model = parser.parse_args().model
    with karaoke_library(model) as library:
        store = services_of(library).store
        print("TYPED_WEIGHTS =", fitted(list(typed_trials(store)), TYPED_WEIGHTS), flush=True)
        print("SUNG_WEIGHTS =", fitted(list(sung_trials(store, Model(model))), SUNG_WEIGHTS))


if __name__ == "__main__":
    main()
