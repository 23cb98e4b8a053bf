"""Finds typed words in lyrics and names, and adds what they tell to what a recording has found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...db import TextHit
from ...lyrics.matching import spelling
from ...lyrics.matching.sounds import sounds_of
from ..findings import Finding, Findings, Place, seconds_or_nan
from .word_evidence import SOUNDS_IN_A_NAME, typed_evidence

# What a match covers when its words have no time, or a line has no end.
UNTIMED_SECONDS = 10.0


def typed_findings(text: str, hits: Sequence[TextHit]) -> Findings:
    """Their evidence is what they add to a song's, for `with_typed_words`."""
    evidence = typed_evidence([hit.score for hit in hits], sound_counts(text, hits))
    return {
        hit.song_id: Finding(one, _places(hit), frozenset(["words"]))
        for hit, one in zip(hits, evidence.tolist(), strict=True)
    }


def with_typed_words(by_sound: Findings, typed: Findings, song_count: int) -> Findings:
    """The words add to each song's odds, which without a sound are those of any song of the library."""
    if not by_sound:
        prior = -np.log(song_count)
        return {song_id: replace(one, evidence=prior + one.evidence) for song_id, one in typed.items()}
    findings = dict(by_sound)
    for song_id, words in typed.items():
        # Many songs have no lyrics stored, so having few of the words counts for nothing rather than against.
        if (found := by_sound.get(song_id)) and words.evidence > 0:
            findings[song_id] = replace(
                found.with_words(words.places), evidence=found.evidence + words.evidence
            )
    return findings


def sound_counts(text: str, hits: Sequence[TextHit]) -> list[int]:
    """How long the text counts as for each hit. A word that is typed again tells little more."""
    count = sum(len(sounds_of(word)) for word in set(spelling.words(text)))
    return [count if hit.line else max(count, SOUNDS_IN_A_NAME) for hit in hits]


def _places(hit: TextHit) -> list[Place]:
    start = seconds_or_nan(hit.start)
    lines = [(start, hit.end or start + UNTIMED_SECONDS), *hit.repeats]
    return [Place(*times, hit.score, hit.line) for times in lines]
