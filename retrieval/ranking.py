"""A query, typed words or both, to ranked songs: scan, align, rerank by vowels, weigh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..db import TextHit
from .candidates import Candidate, best_candidates, other_candidates
from .confidence import chances, melody_evidence, words_evidence
from .copies import recording_numbers
from .melody_table import MelodyTable
from .passage import Passage, align_query
from .query import Query
from .shortlist import Shortlist
from .vowel_rerank import vowel_agreement

# Songs that get a closer look after the scan, and the best of those, which get one at their other passages.
# More rescues songs that the scan ranked low, and takes longer.
_ALIGNED_SONGS = 50
_REVISITED_SONGS = 10
_MOST_REPEATS = 7
# A repeat's melody fits within this much of the best passage's.
_REPEAT_WITHIN = 0.12
# Beside the melody's 1. More helps whoever sings the right words, and hurts whoever misremembers them.
_VOWEL_WEIGHT = 0.3
# Lets typed words choose among the verses of one melody.
_TYPED_LINE_BONUS = 0.1
# Alone, words must also rule out every other song that has them; here the hum has done that.
_WORDS_BESIDE_A_HUM = 2.0
# More queries begin where a song's melody does than anywhere else. This chooses among songs, not verses.
# More helps those queries, at the cost of those that begin at the chorus.
_OPENING_BONUS = 0.035
_OPENING_ROWS = 8


@dataclass(frozen=True)
class Place:
    passage: Passage
    score: float


@dataclass(frozen=True)
class RankedSong:
    """`places` is best first, and empty if only the words were found."""

    song_id: int
    confidence: float
    places: Sequence[Place]
    words: TextHit | None


def rank_by_words(hits: Sequence[TextHit]) -> list[RankedSong]:
    evidence = np.array([words_evidence(hit.score) for hit in hits])
    confidences = chances(evidence, np.arange(len(hits)))
    return [
        RankedSong(hit.song_id, chance, (), hit)
        for hit, chance in zip(hits, confidences.tolist(), strict=True)
    ]


def rank(
    melodies: MelodyTable,
    shortlist: Shortlist | None,
    query: Query,
    *,
    top: int,
    use_vowels: bool = True,
    hits: Sequence[TextHit] = (),
) -> list[RankedSong]:
    words = {melodies.numbers[hit.song_id]: hit for hit in hits if hit.song_id in melodies.numbers}
    places = best_places(melodies, shortlist, query, top=top, use_vowels=use_vowels, words=words)
    return weigh(melodies, query, places, words)[:top] if places else rank_by_words(hits)[:top]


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
        RankedSong(int(melodies.song_ids[passages[i].song]), float(confidences[i]), places[i], hits[i])
        for i in np.argsort(-evidence, kind="stable")
    ]


def song_score(places: Sequence[Place]) -> float:
    return max(place.score + _OPENING_BONUS * (place.passage.path[0] < _OPENING_ROWS) for place in places)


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
        score = passage.fit
        if use_vowels:
            score += _VOWEL_WEIGHT * vowel_agreement(passage)
        if _holds_the_words(passage, words.get(candidate.song)):
            score += _TYPED_LINE_BONUS
        return Place(passage, score)

    candidates = best_candidates(
        melodies, shortlist, phrases, count=max(_ALIGNED_SONGS, top), also=list(words)
    )
    songs = [(place_of(candidate), candidate) for candidate in candidates]
    songs.sort(key=lambda song: -song[0].score)
    places = []
    for position, (place, candidate) in enumerate(songs):
        others = []
        if position < max(_REVISITED_SONGS, top) or candidate.song in words:
            phrase = phrases[candidate.phrase]
            others = other_candidates(melodies, phrase, candidate, count=_MOST_REPEATS, within=_REPEAT_WITHIN)
        places.append(_distinct([place, *map(place_of, others)]))
    return places


def _distinct(places: Sequence[Place]) -> list[Place]:
    best, *others = sorted(places, key=lambda place: -place.score)
    kept = [best]
    for place in others:
        is_repeat = place.passage.fit > best.passage.fit - _REPEAT_WITHIN
        if is_repeat and not any(place.passage.overlaps(other.passage) for other in kept):
            kept.append(place)
    return kept


def _holds_the_words(passage: Passage, hit: TextHit | None) -> bool:
    if hit is None or hit.start is None:
        return False
    lines = [(hit.start, hit.end or hit.start), *hit.repeats]
    return any(passage.start < (start + end) / 2 < passage.end for start, end in lines)
