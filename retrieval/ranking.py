"""A query, typed words or both, to ranked songs: scan, align, rerank by vowels, weigh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..db import TextHit
from .confidence import chances, melody_evidence, words_evidence
from .copies import recording_numbers
from .passage import Passage, follow
from .query import Query
from .scan import Sighting, best_sightings, other_sightings
from .sheet import Sheet
from .shortlist import Shortlist
from .vowels import vowel_agreement

# Songs that get a closer look after the scan, and the best of those, which get one at their other passages.
_ALIGNED_SONGS = 50
_REVISITED_SONGS = 10
_MOST_REPEATS = 7
# A repeat's melody fits within this much of the best passage's.
_REPEAT_WITHIN = 0.12
_VOWEL_WEIGHT = 0.3
# Lets typed words choose among the verses of one melody.
_TYPED_LINE_BONUS = 0.1


@dataclass(frozen=True)
class Place:
    passage: Passage
    score: float


@dataclass(frozen=True)
class Finding:
    """`places` is best first, and empty if only the words were found."""

    song_id: int
    confidence: float
    places: Sequence[Place]
    words: TextHit | None


def rank_by_words(hits: Sequence[TextHit]) -> list[Finding]:
    confidences = chances(np.array([words_evidence(hit.score) for hit in hits]), np.arange(len(hits)))
    return [
        Finding(hit.song_id, chance, (), hit) for hit, chance in zip(hits, confidences.tolist(), strict=True)
    ]


def rank(
    sheet: Sheet,
    shortlist: Shortlist | None,
    query: Query,
    *,
    top: int,
    use_vowels: bool = True,
    hits: Sequence[TextHit] = (),
) -> list[Finding]:
    words = {sheet.numbers[hit.song_id]: hit for hit in hits if hit.song_id in sheet.numbers}
    places = best_places(sheet, shortlist, query, top=top, use_vowels=use_vowels, words=words)
    if not places:
        return rank_by_words(hits)[:top]
    best = [song_places[0] for song_places in places]
    evidence = melody_evidence(np.array([place.score for place in best]), query, len(sheet.rows))
    song_words = [words.get(place.passage.song) for place in best]
    if hits:
        # Many songs have no lyrics stored, so lacking the words counts for nothing rather than against.
        evidence += [2 * max(words_evidence(hit.score), 0) if hit else 0 for hit in song_words]
    confidences = chances(evidence, recording_numbers([place.passage for place in best], evidence))
    return [
        Finding(int(sheet.song_ids[best[i].passage.song]), float(confidences[i]), places[i], song_words[i])
        for i in np.argsort(-evidence, kind="stable")[:top]
    ]


def best_places(
    sheet: Sheet,
    shortlist: Shortlist | None,
    query: Query,
    *,
    top: int,
    use_vowels: bool,
    words: Mapping[int, TextHit],
) -> list[list[Place]]:
    """For each song that got a closer look, its best passage and then its repeats."""
    phrases = query.phrases()

    def place_of(sighting: Sighting) -> Place:
        passage = follow(sheet, query, phrases, sighting)
        score = passage.fit + (_VOWEL_WEIGHT * vowel_agreement(passage) if use_vowels else 0)
        return Place(passage, score + _TYPED_LINE_BONUS * _holds_the_words(passage, words.get(sighting.song)))

    sightings = best_sightings(sheet, shortlist, phrases, count=max(_ALIGNED_SONGS, top), also=list(words))
    songs = sorted(
        ((place_of(sighting), sighting) for sighting in sightings), key=lambda song: -song[0].score
    )
    places = []
    for position, (place, sighting) in enumerate(songs):
        others = []
        if position < max(_REVISITED_SONGS, top) or sighting.song in words:
            phrase = phrases[sighting.phrase]
            others = other_sightings(sheet, phrase, sighting, count=_MOST_REPEATS, within=_REPEAT_WITHIN)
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
