"""From scores to the chance that each song is the one meant, allowing that none of them is.

Evidence is the log odds of a song against "not in the library".
"""

import numpy as np
from numpy.typing import NDArray

from .query import Query

# Typed words: all of them found is strong evidence, and under this share of them is none.
_WORDS_NEUTRAL_SHARE = 0.65
_WORDS_WEIGHT = 9.0


def melody_evidence(scores: NDArray[np.float64], query: Query, library_rows: int) -> NDArray[np.float64]:
    return 25 * (scores - 0.5)


def words_evidence(share_found: float) -> float:
    return _WORDS_WEIGHT * (share_found - _WORDS_NEUTRAL_SHARE)


def chances(evidence: NDArray[np.float64], recordings: NDArray[np.intp]) -> NDArray[np.float64]:
    """Songs with one number in `recordings` are copies: they count once, and not against each other."""
    top = evidence.max(initial=0)
    odds = np.exp(evidence - top)
    recording_odds = np.zeros(len(odds))
    np.maximum.at(recording_odds, recordings, odds)
    return odds / (np.exp(-top) + odds + np.maximum(recording_odds.sum() - recording_odds[recordings], 0))
