"""From the melody's scores to evidence: the log odds of each song against "not in the library"."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .query import Query
from .weights import EVIDENCE_WEIGHTS, JOINING_WEIGHTS

# With this many songs, the runners-up show what a wrong song scores for this query on this kind of music.
CROWD_SONGS = 8
# The fit has the song present half the time. Claiming a wrong song is the worse fault, so we assume less.
PRIOR_LOG_ODDS = np.log(0.4 / 0.6)
# A query with a band in it is mostly a record. If its landmarks miss, a cover of it is seldom in the library.
_ACCOMPANIED_LOG_ODDS = np.log(0.05 / 0.95)
# Hums stay under the first, and nearly all records are over the second.
_BACKING_SHARES = (0.05, 0.2)


def window_evidence(
    scores: NDArray[np.float64],
    windows: Sequence[Query],
    library_rows: int,
    by_crowd: Mapping[bool, ArrayLike] = EVIDENCE_WEIGHTS,
) -> NDArray[np.float64]:
    """For (songs, windows) of scores, what each window would say if it were the whole query."""
    weights = np.array(by_crowd[len(scores) >= CROWD_SONGS])
    facts = [conditions(column, one, library_rows) for column, one in zip(scores.T, windows, strict=True)]
    shares = [one.backing_share for one in windows]
    priors = np.interp(shares, _BACKING_SHARES, (PRIOR_LOG_ODDS, _ACCOMPANIED_LOG_ODDS))
    return lead_over_threshold(scores, np.array(facts), weights) + priors


def conditions(scores: NDArray[np.float64], query: Query, library_rows: int) -> NDArray[np.float64]:
    """What makes a false match likelier: a short, still or narrow query, much music, strong runners-up."""
    movement = np.minimum(np.abs(query.midi[3:] - query.midi[:-3]), 2).mean()
    spread = np.minimum(np.abs(query.midi - np.median(query.midi)), 4).mean()
    crowd = np.sort(scores)[-CROWD_SONGS:-2].mean() if len(scores) >= CROWD_SONGS else 0
    length = np.log(len(query) / 130)
    return np.array([1, length, np.log(library_rows / 1e5), movement, np.log(spread + 0.1), crowd])


def lead_over_threshold(
    scores: NDArray[np.float64], conditions: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.float64]:
    """In log odds. Three weights set the worth of a lead, and the rest the threshold.

    A lead is worth less among few songs, where the best wrong one may stand far above the others.
    """
    slope = np.exp(conditions[..., :3] @ weights[:3])
    return slope * (scores - conditions @ weights[3:])


def joined_evidence(
    evidence: NDArray[np.float64],
    likeness: NDArray[np.float64],
    library_rows: int,
    weights: ArrayLike = JOINING_WEIGHTS,
) -> NDArray[np.float64]:
    """Each song's evidence in its best window, plus what the other windows add. One window adds nothing.

    A window's support is its evidence without the odds against any one song of so large a library. It has a
    floor, since a singer may wander off the song. Windows that overlap, or are the same part sung again, have
    a high `likeness`, and share one vote.
    """
    per_support, offset, per_size, floor, per_vote, unrelated = np.asarray(weights)
    votes = 1 / np.clip((likeness - unrelated) / (1 - unrelated), 0, 1).sum(axis=1)
    support = np.logaddexp(evidence + offset + per_size * np.log(library_rows / 1e5), floor)
    added = per_support * (support @ votes - support.max(axis=1))
    return evidence.max(axis=1) + added + per_vote * np.log(votes.sum())
