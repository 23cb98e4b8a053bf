"""What each way of asking has found, before the ways are added up into confidences.

Evidence is the log odds that a song is the one meant, against "none in the library".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .match import Way

# Words or a recording that are less likely than this (1%) list no song by themselves.
LEAST_EVIDENCE = -4.6
# Times of words are good to about this.
_MARGIN_SECONDS = 0.7


@dataclass(frozen=True, eq=False)
class Place:
    """A stretch of a song that fits, with the fields of a `Match`. Words with no times have NaN for them."""

    start: float
    end: float
    score: float
    line: str | None = None
    transpose: float = 0.0
    tempo: float = 1.0
    trace: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 2)))

    def moved(self, seconds: float) -> Self:
        trace = self.trace + np.array([seconds, 0])
        return replace(self, start=self.start + seconds, end=self.end + seconds, trace=trace)

    def holds(self, words: "Place") -> bool:
        """By half of the shorter of the two, since words that have no times of their own span their line."""
        start, end = self.start - _MARGIN_SECONDS, self.end + _MARGIN_SECONDS
        shared = min(words.end, end) - max(words.start, start)
        return shared >= 0.5 * min(words.end - words.start, end - start)


@dataclass(frozen=True)
class Finding:
    """`places` is best first. `by` says which ways of asking found the song."""

    evidence: float
    places: Sequence[Place]
    by: frozenset[Way]

    def with_words(self, hits: Sequence[Place]) -> Self:
        """Of the verses that have the melody, the one that has the words comes first."""
        best = max(self.places, key=lambda one: max((hit.score for hit in hits if one.holds(hit)), default=0))
        places = [replace(best, line=hits[0].line), *(place for place in self.places if place is not best)]
        return replace(self, places=places, by=self.by | {"words"})


Findings = dict[int, Finding]
"""By song id."""


def seconds_or_nan(seconds: float | None) -> float:
    return np.nan if seconds is None else seconds


def confidences(evidence: ArrayLike) -> NDArray[np.float64]:
    """The probability that each song is the one meant. What they lack of 1 is that of none."""
    return np.exp(evidence - np.logaddexp.reduce(evidence, initial=0))
