"""From the windows of one or several tries to songs: choose, align, weigh, and add up the windows."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ..findings import Finding, Findings, Place
from .evidence import joined_evidence, window_evidence
from .similarity import likeness
from .weights import FEATURE_WEIGHTS
from .window import REPEAT_WITHIN, Ending, Fit, Window

# Songs that are aligned after the scan, and the best of those, which are aligned at their other passages too.
# More rescues songs that the scan ranked low, and takes longer.
_ALIGNED_SONGS = 20
_REVISITED_SONGS = 10
# A passage goes on into a later window if at most this many between them fit badly, as at a change of key.
_MOST_SKIPPED_WINDOWS = 2

SongFits = dict[int, list[list[Fit]]]
"""By song number and then by window: the best passage, followed by any repeats."""


def rank(
    windows: Sequence[Window],
    *,
    top: int,
    also: Collection[int] = (),
    recording_of: Callable[[int], int] = lambda song_id: song_id,
) -> Findings:
    """Every song that was aligned, of which the best `top` have their repeats.

    The song ids in `also` are aligned whatever the scan made of them. Of the songs that have one
    `recording_of`, only the best is.
    """
    return weigh(windows, align_songs(windows, top=top, also=also, recording_of=recording_of))


def align_songs(
    windows: Sequence[Window],
    *,
    top: int,
    also: Collection[int] = (),
    recording_of: Callable[[int], int] = lambda song_id: song_id,
) -> SongFits:
    melodies = windows[0].melodies
    named = [melodies.numbers[song_id] for song_id in also if song_id in melodies.numbers]
    endings = _best_songs(
        windows, max(_ALIGNED_SONGS, top), named, lambda song: recording_of(int(melodies.song_ids[song]))
    )
    # An alignment is many small steps of Python, so threads would only wait for each other.
    fits = {
        song: [[window.fit(song, row)] for window, (_, row) in zip(windows, its, strict=True)]
        for song, its in endings.items()
    }
    best_first = sorted(fits, key=lambda song: -sum(fit.score for (fit,) in fits[song]))
    for song in {*best_first[: max(_REVISITED_SONGS, top)], *(fits.keys() & named)}:
        number = int(np.argmax([fit.score for (fit,) in fits[song]]))
        fits[song][number] = windows[number].fit_with_repeats(song, endings[song][number].row)
    return fits


def weigh(windows: Sequence[Window], fits: SongFits) -> Findings:
    if not fits:
        return {}
    melodies, scores = windows[0].melodies, song_scores(fits)
    queries = [window.query for window in windows]
    by_window = window_evidence(scores, queries, melodies.row_count)
    evidence = joined_evidence(by_window, likeness(queries), melodies.row_count)
    return {
        int(melodies.song_ids[song]): Finding(
            float(total), _places(windows, song, fits[song], best_window), frozenset(["melody"])
        )
        for song, total, best_window in zip(fits, evidence, by_window.argmax(axis=1).tolist(), strict=True)
    }


def song_scores(fits: SongFits) -> NDArray[np.float64]:
    """(songs, windows)."""
    return np.array(
        [
            [max(fit.score + FEATURE_WEIGHTS.opening * fit.features.opening for fit in some) for some in song]
            for song in fits.values()
        ]
    )


def _best_songs(
    windows: Sequence[Window], count: int, named: Sequence[int], recording_of: Callable[[int], int]
) -> dict[int, list[Ending]]:
    """The `count` best songs and the `named` ones, with where each window fits each."""

    def best(totals: Mapping[int, float], count: int, also: Iterable[int] = ()) -> list[int]:
        chosen: dict[int, int] = {}
        best_first = sorted(totals, key=lambda song: -totals[song])
        for song in takewhile(lambda _: len(chosen) < count, best_first):
            chosen.setdefault(recording_of(song), song)
        return list(({recording_of(song): song for song in also if song in totals} | chosen).values())

    for window in windows:
        window.scan(count)
    if len(windows) == 1:
        scans = [windows[0].scanned | windows[0].scan_whole(named)]
    else:
        # A song that several windows like a little may have been scanned in none, or only in part.
        pool = {
            *best(_summed_leads(window.scanned for window in windows), count),
            *best(_summed_leads(window.shortlisted for window in windows), count // 2),
        }
        scans = [window.scan_whole([*pool.union(named)]) for window in windows]
    totals = {song: sum(scan[song].score for scan in scans) for song in scans[0]}
    return {song: [scan[song] for scan in scans] for song in best(totals, count, named)}


def _summed_leads(scans: Iterable[Mapping[int, Ending]]) -> Mapping[int, float]:
    """Each song's leads over the median score of each scan, added up."""
    totals: dict[int, float] = Counter()  # pyright: ignore[reportAssignmentType]
    for scan in filter(None, scans):
        median = float(np.median([score for score, _ in scan.values()]))
        for song, (score, _) in scan.items():
            totals[song] += max(score - median, 0)
    return totals


def _places(windows: Sequence[Window], song: int, fits: Sequence[Sequence[Fit]], best: int) -> list[Place]:
    """The best window's passage, as far as the singer followed the song on either side; then its repeats."""
    anchor, *repeats = fits[best]
    before, after = (
        _continuation(windows[best], anchor, song, [(windows[at], fits[at][0]) for at in numbers])
        for numbers in (range(best - 1, -1, -1), range(best + 1, len(windows)))
    )
    chain = [fit.passage for fit in (*reversed(before), anchor, *after)]
    others = [fit for fit in repeats if not any(map(fit.passage.overlaps, chain))]
    return [anchor.passage.place(anchor.score, chain), *(fit.passage.place(fit.score) for fit in others)]


def _continuation(window: Window, anchor: Fit, song: int, others: Sequence[tuple[Window, Fit]]) -> list[Fit]:
    """The fits of the windows that go on from the anchor in the song's order. `others` is nearest first.

    Each of them comes with its best fit anywhere in the song, which going on must nearly match.
    """
    chain, last, skipped = [], anchor.passage, 0
    for other, its_best in others:
        if other.whole is not window.whole or skipped > _MOST_SKIPPED_WINDOWS:
            break
        row = round(last.path[-1] + (other.frames.stop - window.frames.stop) / last.tempo)
        fit = other.fit(song, row) if 0 < row < len(last.song_rows) + len(other.query) // 4 else None
        if fit and fit.melody_score > max(anchor.melody_score, its_best.melody_score) - 2 * REPEAT_WITHIN:
            chain.append(fit)
            window, last, skipped = other, fit.passage, 0
        else:
            skipped += 1
    return chain
