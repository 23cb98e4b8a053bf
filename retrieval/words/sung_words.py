"""Matches the words that were heard in a query with lyrics, and adds what they tell to the melody's findings.

Words never count against a song: most have no lyrics, and Whisper invents words for a hum.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...db.rows import SoundHit
from ...db.sound_index import SoundIndex
from ...lyrics.matching import spelling
from ...lyrics.matching.sound_alignment import full_score
from ...lyrics.matching.sounds import coarse, sounds_of
from ..findings import LEAST_EVIDENCE, Finding, Findings, Place, seconds_or_nan
from ..recording.copies import Copies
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
# Beside a melody. Less is an accidental likeness, which should neither bring a song in nor choose a verse.
_TELLING_EVIDENCE = 1.0


@dataclass(frozen=True)
class SungWords:
    """`hits` are each song's places for the `sounds`, best first, scored by the share of them that fits.

    Copies of a recording go by their `Copies.first`. `song_count` is of the songs with lyrics.
    """

    sounds: str
    hits: Mapping[int, Sequence[Place]]
    song_count: int

    @classmethod
    def found(cls, heard: str, index: SoundIndex, copies: Copies) -> Self | None:
        """None if too little was heard to tell anything."""
        words = spelling.words(heard)
        sounds = "".join(map(sounds_of, words))
        if sum(len(sounds_of(word)) for word in set(words) - _FILLERS) < _FEWEST_SOUNDS:
            return None
        return cls(sounds, {}, max(index.song_count(), 1))._with_hits(index.search(sounds), copies)

    def also_in(self, song_ids: Iterable[int], index: SoundIndex, copies: Copies) -> Self:
        """With the places in those songs too, which the index may have passed over."""
        unseen = [copy for song_id in song_ids if song_id not in self.hits for copy in copies.delays(song_id)]
        return self._with_hits(index.search_in(unseen, self.sounds), copies)

    def _with_hits(self, found: Mapping[int, Sequence[SoundHit]], copies: Copies) -> Self:
        hits, most = dict(self.hits), full_score(self.sounds)
        for song_id in sorted(found, key=lambda song_id: found[song_id][0].score):
            places = (
                Place(seconds_or_nan(hit.start), seconds_or_nan(hit.end), hit.score / most, hit.line)
                for hit in found[song_id]
            )
            hits[copies.first(song_id)] = copies.in_first(song_id, places)
        return replace(self, hits=hits)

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
        scores = [self.full_score * self.hits[song_id][0].score for song_id in best_first]
        evidence = evidence_beside_melody(scores, self.full_score, True)
        return [song_id for song_id, one in zip(best_first, evidence, strict=True) if one > _TELLING_EVIDENCE]

    def scores(self, findings: Findings) -> NDArray[np.float64]:
        """For each song of `hits`: its best score, and its best within a passage that has been found."""
        shares = []
        for song_id, hits in self.hits.items():
            places = findings[song_id].places if song_id in findings else ()
            within = (hit.score for hit in hits if any(place.holds(hit) for place in places))
            shares.append((hits[0].score, max(within, default=0)))
        return self.full_score * np.array(shares).reshape(-1, 2)


def with_sung_words(by_melody: Findings, words: SungWords) -> Findings:
    """The melody's findings with what the words add, and the songs that only the words have found."""
    findings = dict(by_melody)
    evidence = sung_evidence(words.scores(by_melody), words.full_score, words.song_count)
    for (song_id, hits), added, alone in zip(words.hits.items(), *evidence, strict=True):
        found = by_melody.get(song_id)
        melody = found.evidence if found else -np.inf
        stand_alone = alone > max(melody, LEAST_EVIDENCE)
        has_the_tune = found and melody > LEAST_EVIDENCE and any(one.holds(hits[0]) for one in found.places)
        if stand_alone and not has_the_tune:
            found = Finding(alone, hits[:1], frozenset(["words"]))
        elif found and (stand_alone or added > _TELLING_EVIDENCE):
            found = found.with_words(hits)
        if found:
            findings[song_id] = replace(found, evidence=float(np.logaddexp(melody + added, alone)))
    return findings


def sung_evidence(
    scores: NDArray[np.float64], full_score: float, song_count: int, weights: ArrayLike = SUNG_WEIGHTS
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From each song's `SungWords.scores`: what they add to its melody's evidence, and their own."""
    added = evidence_beside_melody(scores, full_score, [False, True], weights).max(axis=1)
    alone = evidence_alone(scores[:, 0], full_score, song_count, weights)
    return added, alone
