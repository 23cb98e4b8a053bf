"""Matches the words that were heard in a query with lyrics, and adds what they tell to the melody's ranking.

Words never count against a song: most have no lyrics, and Whisper invents words for a hum.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...db import TextHit
from ...db.rows import SoundHit
from ...db.sound_index import SoundIndex
from ...lyrics.matching import spelling
from ...lyrics.matching.sound_alignment import full_score
from ...lyrics.matching.sounds import coarse, sounds_of
from ..melody.confidence import chances
from ..melody.copies import recording_numbers
from ..melody.ranking import Place, RankedSong
from .word_evidence import SUNG_WEIGHTS, evidence_alone, evidence_beside_melody

# What people hum on, as Whisper writes it. Lyrics are full of these too.
_FILLERS = frozenset(
    "la lah da dah na nah ba pa ta ra ha ah oh ooh uh um hm hmm mm mmm di dee du doo dum dun lu "
    "啦 拉 哒 达 嗒 噠 噔 啊 哦 喔 噢 嗯 呜 嘟 滴 哈 哼 呐 啪 叭".split()
)
_FEWEST_SOUNDS = 6
_VARIETY_RUN_SOUNDS = 4
# Songs that words alone bring to the melody's attention. Each costs a scan of the whole song.
_BROUGHT_IN = 5
# Beside a melody. Less is a chance likeness, which should neither bring a song in nor choose a verse.
_TELLING_EVIDENCE = 1.0
# Words that stand alone and are less likely than this (1%) list no song.
_LEAST_EVIDENCE_ALONE = -4.6
# Times of words are good to about this.
_MARGIN_SECONDS = 0.7


@dataclass(frozen=True)
class SungWords:
    """`hits` are each song's places for the `sounds`, best first. `song_count` is of songs with lyrics."""

    sounds: str
    hits: Mapping[int, Sequence[SoundHit]]
    song_count: int

    @classmethod
    def found(cls, heard: str, index: SoundIndex) -> Self | None:
        """None if too little was heard to tell anything."""
        words = spelling.words(heard)
        sounds = "".join(map(sounds_of, words))
        if sum(len(sounds_of(word)) for word in set(words) - _FILLERS) < _FEWEST_SOUNDS:
            return None
        return cls(sounds, index.search(sounds), max(index.song_count(), 1))

    def also_in(self, song_ids: Sequence[int], index: SoundIndex) -> Self:
        """With the places in those songs too, which the index may have passed over."""
        more = index.search_in((song_id for song_id in song_ids if song_id not in self.hits), self.sounds)
        return replace(self, hits={**self.hits, **more})

    @property
    def variety(self) -> float:
        """The share of the sounds that repeat no earlier ones. A chant fits itself at any offset."""
        sounds = coarse(self.sounds)
        runs = [
            sounds[first : first + _VARIETY_RUN_SOUNDS]
            for first in range(len(sounds) - _VARIETY_RUN_SOUNDS + 1)
        ]
        return len(set(runs)) / len(runs)

    @property
    def full_score(self) -> float:
        return self.variety * full_score(self.sounds)

    def candidates(self) -> list[int]:
        """The songs whose melodies should get a close look, whatever the scan made of them."""
        best_first = sorted(self.hits, key=lambda song_id: -self.hits[song_id][0].score)[:_BROUGHT_IN]
        scores = [self.variety * self.hits[song_id][0].score for song_id in best_first]
        evidence = evidence_beside_melody(scores, self.full_score, True)
        return [song_id for song_id, one in zip(best_first, evidence, strict=True) if one > _TELLING_EVIDENCE]

    def scores(self, ranked: RankedSong) -> tuple[float, float]:
        """The best score anywhere in that song, and the best within a passage where its melody fits."""
        hits = self.hits.get(ranked.song_id, ())
        within = [hit for hit in hits if any(_is_within(hit, place) for place in ranked.places)]
        anywhere_score, within_score = (
            max((hit.score for hit in some), default=0) for some in (hits, within)
        )
        return self.variety * anywhere_score, self.variety * within_score


def with_sung_words(by_melody: Sequence[RankedSong], words: SungWords) -> list[RankedSong]:
    """Likeliest first, with the songs that only the words have found."""
    songs = with_songs_of(words, by_melody)
    scores = np.array([words.scores(song) for song in songs]).reshape(-1, 2)
    melody = np.array([song.evidence for song in songs])
    added, alone = sung_evidence(scores, words.full_score, words.song_count)
    evidence = np.logaddexp(melody + added, alone)
    for number, song in enumerate(songs):
        if alone[number] > max(melody[number], _LEAST_EVIDENCE_ALONE):
            songs[number] = _at_the_words(song, words)
        elif song.places and added[number] > _TELLING_EVIDENCE:
            songs[number] = _at_the_verse(song, words.hits[song.song_id])
    passages = [song.places[0].passage if song.places else None for song in songs]
    confidences = chances(evidence, recording_numbers(passages, evidence))
    return [
        replace(songs[i], confidence=float(confidences[i]), evidence=float(evidence[i]))
        for i in np.argsort(-evidence, kind="stable")
        if songs[i].places or songs[i].words
    ]


def with_songs_of(words: SungWords, by_melody: Sequence[RankedSong]) -> list[RankedSong]:
    ranked_ids = {song.song_id for song in by_melody}
    others = (song_id for song_id in words.hits if song_id not in ranked_ids)
    return [*by_melody, *(RankedSong(song_id, 0.0, (), None, -np.inf) for song_id in others)]


def sung_evidence(
    scores: NDArray[np.float64], full_score: float, song_count: int, weights: ArrayLike = SUNG_WEIGHTS
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From each song's `SungWords.scores`: what they add to its melody's evidence, and their own."""
    added = evidence_beside_melody(scores, full_score, [False, True], weights).max(axis=1)
    alone = evidence_alone(scores[:, 0], full_score, song_count, weights)
    has_words = scores[:, 0] > 0
    return np.where(has_words, added, 0), np.where(has_words, alone, -np.inf)


def _is_within(hit: SoundHit, place: Place) -> bool:
    """By half of the shorter of the two, since words that have no times of their own span their line."""
    if hit.start is None or hit.end is None:
        return False
    start, end = place.passage.start - _MARGIN_SECONDS, place.passage.end + _MARGIN_SECONDS
    return min(hit.end, end) - max(hit.start, start) >= 0.5 * min(hit.end - hit.start, end - start)


def _at_the_verse(song: RankedSong, hits: Sequence[SoundHit]) -> RankedSong:
    """Of the passages that have the melody, the one with the words comes first."""

    def score(place: Place) -> int:
        return max((hit.score for hit in hits if _is_within(hit, place)), default=0)

    best = max(song.places, key=score)
    places = [best, *(place for place in song.places if place is not best)]
    return replace(song, places=places, words=song.words or TextHit(song.song_id, 0.0, hits[0].line))


def _at_the_words(song: RankedSong, words: SungWords) -> RankedSong:
    hits = words.hits[song.song_id]
    best = hits[0]
    if any(_is_within(best, place) for place in song.places):
        return _at_the_verse(song, hits)
    share = best.score / full_score(words.sounds)
    return replace(song, places=(), words=TextHit(song.song_id, share, best.line, best.start, best.end))
