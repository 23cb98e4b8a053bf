"""Finds the songs that are playing in a query, and where."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...analysis.landmarks import BINS, HOP_SECONDS, QUERY, pair_up
from ..findings import LEAST_EVIDENCE, Finding, Findings, Place
from .coincidence import coincidences, within_a_frame
from .landmark_index import LandmarkIndex

# For the columns of `Recognition.features`. `python -m training.landmarks` fits them.
WEIGHTS = (-1.07, 1.96, 4.79)
# Hums have up to a tenth of some song's peaks by accident, and a record under a talker a fifth or more.
_LEAST_SHARE = 0.14
# Hums reach 5, and five seconds of such a record 7 or more.
_LEAST_SIGNIFICANCE = 6.0
# A single note can have all the peaks of one in a song.
_LEAST_SECONDS = 2.0
# In log odds (95%). A voice like that of a solo recording shares its peaks wherever a few notes coincide.
_SURE_MELODY = 3.0

# About 12 s of them. A long query is thinned to that, and takes no longer to look up.
_MOST_LANDMARKS = 12_000
# Lower finds fainter music, and sends more wrong songs to the closer look.
_LEAST_VOTES = 4
_COMPARED_SONGS = 6
# Music in one key shares peaks by accident. How many is judged from the offsets 4 s to either side.
_BASELINE_FRAMES = 251
# A loop comes again exactly, and has this share of the best place's peaks.
_REPEAT_SHARE = 0.75
_MOST_PLACES = 8


@dataclass(frozen=True)
class Recognition:
    """The query begins `offsets[0]` seconds into the song, and fits nearly as well at the other offsets.

    `shares` say, for each, how many of the song's peaks there the query has beyond accident.
    `significance` is how far the first stands out from accident, in standard deviations.
    """

    song_id: int
    offsets: list[float]
    shares: list[float]
    significance: float

    @property
    def features(self) -> NDArray[np.float64]:
        """A long hum in the song's key and time can be significant too, but has few of the band's peaks."""
        return np.array([1, self.significance, np.log(max(self.shares[0], 0.01) / 0.2)])

    def evidence(self, song_count: int) -> float:
        """The log odds that this song is playing, against no song of the library."""
        return float(self.features @ WEIGHTS - np.log(song_count))


def playing(recognitions: Iterable[Recognition], seconds: float, song_count: int) -> Findings:
    """The songs that may be playing in a query of that length."""
    if seconds < _LEAST_SECONDS:
        return {}
    return {
        one.song_id: Finding(
            evidence,
            [Place(at, at + seconds, share) for at, share in zip(one.offsets, one.shares, strict=True)],
            frozenset(["recording"]),
        )
        for one in recognitions
        if one.shares[0] >= _LEAST_SHARE
        and one.significance >= _LEAST_SIGNIFICANCE
        and (evidence := one.evidence(song_count)) > LEAST_EVIDENCE
    }


def with_recording(findings: Findings, recognised: Findings) -> Findings:
    """Either may be right, so their odds add. A recognised recording gives the more exact place."""
    tune = findings.get(max(recognised, key=lambda song_id: recognised[song_id].evidence, default=-1))
    if tune and tune.evidence > _SURE_MELODY and abs((tune.places[0].transpose + 6) % 12 - 6) >= 1:
        return findings  # A record plays in its own key, so this is sung, and every recognition an accident.
    joined = findings | recognised
    for song_id in findings.keys() & recognised:
        other, recording = findings[song_id], recognised[song_id]
        shown = recording if recording.evidence > min(other.evidence, 0) else other
        by = shown.by.union(*(one.by for one in (other, recording) if one.evidence > 0))
        joined[song_id] = Finding(np.logaddexp(other.evidence, recording.evidence), shown.places, by)
    return joined


def recognise(
    peaks: NDArray[np.uint32], index: LandmarkIndex, peaks_of: Callable[[int], NDArray[np.uint32]]
) -> list[Recognition]:
    """The songs that a query's peaks point to. Most of them do so by accident, and have little evidence."""
    landmarks = pair_up(peaks, QUERY).thinned(_MOST_LANDMARKS)
    song_ids = index.likeliest(landmarks, least_votes=_LEAST_VOTES, count=_COMPARED_SONGS)
    songs = {song_id: peaks_of(song_id) for song_id in song_ids}
    return [compare(song_id, song, peaks) for song_id, song in songs.items() if len(song)]


def compare(song_id: int, song: NDArray[np.uint32], query: NDArray[np.uint32]) -> Recognition:
    exact, first_offset = coincidences(song, query)
    counts = within_a_frame(exact)
    baseline = uniform_filter1d(counts.astype(np.float64), _BASELINE_FRAMES) + 1
    leads = counts - baseline
    best = int((leads + exact).argmax())
    found, expected = max(counts[best], baseline[best]), baseline[best]
    # The likelihood ratio of two Poisson rates.
    significance = np.sqrt(2 * max(found * np.log(found / expected) - (found - expected), 0))
    length, best_lead = 1 - first_offset, leads[best]
    offsets, shares = [], []
    while not offsets or (len(offsets) < _MOST_PLACES and leads[best] > _REPEAT_SHARE * max(best_lead, 1)):
        offset = first_offset + best
        first, stop = np.searchsorted(song, [max(offset, 0) * BINS, (offset + length) * BINS])
        offsets.append(offset * HOP_SECONDS)
        shares.append(float(np.clip(leads[best] / max(stop - first, 1), 0, 1)))
        leads[max(best - length, 0) : best + length] = 0
        best = int(leads.argmax())
    return Recognition(song_id, offsets, shares, float(significance))
