"""Ranks songs by typed words alone."""

from collections.abc import Sequence

import numpy as np

from ...db import TextHit
from ...lyrics.matching import spelling
from ...lyrics.matching.sounds import sounds_of
from ..melody.confidence import chances
from ..melody.ranking import RankedSong
from .word_evidence import SOUNDS_IN_A_NAME, typed_evidence


def rank_by_typed_words(text: str, hits: Sequence[TextHit], song_count: int) -> list[RankedSong]:
    evidence = typed_evidence([hit.score for hit in hits], sound_counts(text, hits), song_count)
    confidences = chances(evidence, np.arange(len(hits)))
    return [
        RankedSong(hits[i].song_id, float(confidences[i]), (), hits[i], float(evidence[i]))
        for i in np.argsort(-evidence, kind="stable")
    ]


def sound_counts(text: str, hits: Sequence[TextHit]) -> list[int]:
    """How long the text counts as for each hit. A word that is typed again tells little more."""
    count = sum(len(sounds_of(word)) for word in set(spelling.words(text)))
    return [count if hit.line else max(count, SOUNDS_IN_A_NAME) for hit in hits]
