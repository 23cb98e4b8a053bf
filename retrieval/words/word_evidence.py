"""What typed and sung words are worth, as log odds of a song against "not in the library".

`benchmarks.words.fit_word_confidence` fits the weights. Those of sung words add to the melody's evidence,
so fit them again when that changes.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

TYPED_WEIGHTS = (-6.101, 18.121, 6.152, -0.455)
# For words that go with a melody, and then for words that stand alone.
SUNG_WEIGHTS = (0.93, 0.328, -0.12, -6.229, 0.175, 0.001)

# About a line. The fit saw few queries of more than three, so longer ones are not trusted more.
_USUAL_SOUNDS = 20
_MOST_SOUNDS = 60
# A title or an artist is typed to name a song, so it is as telling as a line, however short it is.
SOUNDS_IN_A_NAME = 24
# For words that may lie anywhere in a song: it has about twenty passages that they might have fitted.
_ANYWHERE_LOG_ODDS = -3.0
# Unmatched sounds count against a match only up to about four lines. More is a long query, heard in part.
_MOST_FULL_SCORE = 250


def typed_evidence(
    shares: ArrayLike, sound_counts: ArrayLike, weights: ArrayLike = TYPED_WEIGHTS
) -> NDArray[np.float64]:
    """What typed words add to a song's log odds. `shares` are how much of the words each song has.

    A short phrase is in many songs by accident, and adds less.
    """
    length = np.log(np.clip(sound_counts, 1, _MOST_SOUNDS) / _USUAL_SOUNDS)
    base, per_share, per_share_and_length, per_length = np.asarray(weights)
    return base + (per_share + per_share_and_length * length) * shares + per_length * length


def evidence_beside_melody(
    scores: ArrayLike, full_score: float, is_in_passage: ArrayLike, weights: ArrayLike = SUNG_WEIGHTS
) -> NDArray[np.float64]:
    """What to add to a melody's. It is never negative, since the words may have been invented for a hum."""
    log_odds = _linear(scores, full_score, np.asarray(weights)[:3])
    return np.logaddexp(0, log_odds + np.where(is_in_passage, 0, _ANYWHERE_LOG_ODDS))


def evidence_alone(
    scores: ArrayLike, full_score: float, song_count: int, weights: ArrayLike = SUNG_WEIGHTS
) -> NDArray[np.float64]:
    """That the words are this song's though the melody is not, as when they are spoken or far out of tune."""
    return _linear(scores, full_score, np.asarray(weights)[3:]) - np.log(song_count)


def _linear(scores: ArrayLike, full_score: float, weights: NDArray[np.float64]) -> NDArray[np.float64]:
    base, per_score, per_full_score = weights
    return base + per_score * np.asarray(scores) + per_full_score * min(full_score, _MOST_FULL_SCORE)
