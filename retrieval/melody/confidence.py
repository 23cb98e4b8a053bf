"""From scores to the chance that each song is the one meant, allowing that none of them is.

Evidence is the log odds of a song against "not in the library".
"""

import numpy as np
from numpy.typing import NDArray

from .query import Query
from .weights import CONFIDENCE_WEIGHTS

# Typed words: all of them found is strong evidence, and under this share of them is none.
_WORDS_NEUTRAL_SHARE = 0.65
_WORDS_WEIGHT = 9.0
# The fit saw no longer query (18 s), so longer ones are not trusted more.
_LONGEST_FITTED_FRAMES = 300
# With this many songs, the runners-up show what a wrong song scores for this query on this kind of music.
CROWD_SONGS = 8

# The fit has the song present half the time. Claiming a wrong song is the worse fault, so we assume less.
_PRIOR_LOG_ODDS = np.log(0.4 / 0.6)


def melody_evidence(scores: NDArray[np.float64], query: Query, library_rows: int) -> NDArray[np.float64]:
    weights = np.array(CONFIDENCE_WEIGHTS[len(scores) >= CROWD_SONGS])
    return evidence_from(scores, circumstances(scores, query, library_rows), weights) + _PRIOR_LOG_ODDS


def circumstances(scores: NDArray[np.float64], query: Query, library_rows: int) -> NDArray[np.float64]:
    """What makes a chance match likelier: a short, still or narrow query, much music, and a strong crowd."""
    movement = np.minimum(np.abs(query.midi[3:] - query.midi[:-3]), 2).mean()
    spread = np.minimum(np.abs(query.midi - np.median(query.midi)), 4).mean()
    crowd = np.sort(scores)[-CROWD_SONGS:-2].mean() if len(scores) >= CROWD_SONGS else 0
    length = np.log(min(len(query), _LONGEST_FITTED_FRAMES) / 130)
    return np.array([1, length, np.log(library_rows / 1e5), movement, np.log(spread + 0.1), crowd])


def evidence_from(
    scores: NDArray[np.float64], circumstances: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.float64]:
    """How far each score clears a bar. Two weights set the worth of a lead by length; the rest, the bar."""
    slope = np.exp(circumstances[..., :2] @ weights[:2])
    bar = circumstances @ weights[2:]
    return slope * (scores - bar)


def words_evidence(share_found: float) -> float:
    return _WORDS_WEIGHT * (share_found - _WORDS_NEUTRAL_SHARE)


def chances(evidence: NDArray[np.float64], recordings: NDArray[np.intp]) -> NDArray[np.float64]:
    """Songs with one number in `recordings` are copies: they count once, and not against each other."""
    top = evidence.max(initial=0)
    odds = np.exp(evidence - top)
    recording_odds = np.zeros(len(odds))
    np.maximum.at(recording_odds, recordings, odds)
    absent_odds = np.exp(-top)
    rivals_odds = np.maximum(recording_odds.sum() - recording_odds[recordings], 0)
    return odds / (absent_odds + odds + rivals_odds)
