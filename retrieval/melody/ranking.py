"""A query, typed words or both, to ranked songs: scan, align, weigh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...db import TextHit
from ..index.melody_table import MelodyTable
from ..index.shortlist import Shortlist
from ..threads import THREADS
from .candidates import Candidate, best_candidates, other_candidates
from .confidence import chances, melody_evidence, words_evidence
from .copies import recording_numbers
from .cues import Cues, cues_of
from .passage import Passage, align_query
from .query import Query
from .weights import CUE_WEIGHTS

# Songs that get a closer look after the scan, and the best of those, which get one at their other passages.
# More rescues songs that the scan ranked low, and takes longer.
_ALIGNED_SONGS = 20
_REVISITED_SONGS = 10
_MOST_REPEATS = 7
# A repeat's melody fits within this much of the best passage's: in the scan's score, and in the final one.
_SCANNED_REPEAT_WITHIN = 0.2
_REPEAT_WITHIN = 0.1
# Lets typed words choose among the verses of one melody.
_TYPED_LINE_BONUS = 0.1
# Alone, words must also rule out every other song that has them; here the hum has done that.
_WORDS_BESIDE_A_HUM = 2.0


@dataclass(frozen=True)
class Place:
    """`score` leaves out the cue `opening`, which chooses among songs and not among verses."""

    passage: Passage
    cues: Cues
    score: float

    @property
    def melody_score(self) -> float:
        return score_of(self.cues._replace(vowels=0, opening=0))


@dataclass(frozen=True)
class RankedSong:
    """`places` is best first, and empty if only the words were found. `evidence` is in log odds."""

    song_id: int
    confidence: float
    places: Sequence[Place]
    words: TextHit | None
    evidence: float


def rank(
    melodies: MelodyTable,
    shortlist: Shortlist | None,
    query: Query,
    *,
    top: int,
    use_vowels: bool = True,
    hits: Sequence[TextHit] = (),
) -> list[RankedSong]:
    """Every song that got a closer look, of which the first `top` have their repeats."""
    words = {melodies.numbers[hit.song_id]: hit for hit in hits if hit.song_id in melodies.numbers}
    places = best_places(melodies, shortlist, query, top=top, use_vowels=use_vowels, words=words)
    return weigh(melodies, query, places, words) if places else []


def weigh(
    melodies: MelodyTable, query: Query, places: Sequence[Sequence[Place]], words: Mapping[int, TextHit]
) -> list[RankedSong]:
    """The songs of `best_places`, likeliest first."""
    passages = [song_places[0].passage for song_places in places]
    scores = np.array([song_score(song_places) for song_places in places])
    evidence = melody_evidence(scores, query, melodies.row_count)
    hits = [words.get(passage.song) for passage in passages]
    # Many songs have no lyrics stored, so lacking the words counts for nothing rather than against.
    evidence += [_WORDS_BESIDE_A_HUM * max(words_evidence(hit.score), 0) if hit else 0 for hit in hits]
    confidences = chances(evidence, recording_numbers(passages, evidence))
    return [
        RankedSong(
            int(melodies.song_ids[passages[i].song]),
            float(confidences[i]),
            places[i],
            hits[i],
            float(evidence[i]),
        )
        for i in np.argsort(-evidence, kind="stable")
    ]


def song_score(places: Sequence[Place]) -> float:
    return max(place.score + CUE_WEIGHTS.opening * place.cues.opening for place in places)


def score_of(cues: Cues) -> float:
    return sum(weight * cue for weight, cue in zip(CUE_WEIGHTS, cues, strict=True))


def best_places(
    melodies: MelodyTable,
    shortlist: Shortlist | None,
    query: Query,
    *,
    top: int,
    use_vowels: bool,
    words: Mapping[int, TextHit],
) -> list[list[Place]]:
    """For each song that got a closer look, its best passage and then its repeats."""
    phrases = query.phrases()

    def place_of(candidate: Candidate) -> Place:
        passage = align_query(melodies, query, phrases, candidate)
        cues = cues_of(passage, phrases, use_vowels=use_vowels)
        score = score_of(cues._replace(opening=0))
        if _holds_the_words(passage, words.get(candidate.song)):
            score += _TYPED_LINE_BONUS
        return Place(passage, cues, score)

    def with_repeats(position: int, song: tuple[Place, Candidate]) -> list[Place]:
        place, candidate = song
        if position >= max(_REVISITED_SONGS, top) and candidate.song not in words:
            return [place]
        others = other_candidates(
            melodies, phrases[candidate.phrase], candidate, count=_MOST_REPEATS, within=_SCANNED_REPEAT_WITHIN
        )
        return _distinct([place, *map(place_of, others)])

    candidates = best_candidates(
        melodies, shortlist, phrases, count=max(_ALIGNED_SONGS, top), also=list(words)
    )
    songs = zip(THREADS.map(place_of, candidates), candidates, strict=True)
    return list(THREADS.map(with_repeats, count(), sorted(songs, key=lambda song: -song[0].score)))


def _distinct(places: Sequence[Place]) -> list[Place]:
    best, *others = sorted(places, key=lambda place: -place.score)
    kept = [best]
    for place in others:
        is_repeat = place.melody_score > best.melody_score - _REPEAT_WITHIN
        if is_repeat and not any(place.passage.overlaps(other.passage) for other in kept):
            kept.append(place)
    return kept


def _holds_the_words(passage: Passage, hit: TextHit | None) -> bool:
    if hit is None or hit.start is None:
        return False
    lines = [(hit.start, hit.end or hit.start), *hit.repeats]
    return any(passage.start < (start + end) / 2 < passage.end for start, end in lines)
