"""Gives written lyrics the times of the words that were heard, by aligning their sounds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .lines import LyricLine, LyricWord, spaced_words
from .matching import spelling
from .matching.sound_alignment import full_score, global_pairs
from .matching.sounds import sounds_of

# A line that scores less of its full score has only met chance sounds. Higher distrusts misheard lines too.
_LEAST_LINE_SHARE = 0.35
# With fewer of their sounds in trusted lines, the lyrics are another song's, or a translation.
_LEAST_TRUSTED_SHARE = 0.25
# An alignment takes a byte for each. This allows for about half an hour of singing.
_MOST_PAIRS_OF_SOUNDS = 100_000_000
_UNHEARD_WORD_SECONDS = 0.4
# Far less than a sound, to tell the end of one word from the start of the next.
_NUDGE = 1e-3


def timed_by(written: Sequence[LyricLine], heard: Sequence[LyricLine], seconds: float) -> list[LyricLine]:
    """The written lines with whatever times they lack and can gain. `seconds` is the song's length."""
    if any(line.start is not None for line in written):
        return [line if line.words else _with_words_heard(line, heard) for line in written]
    times = _word_times(written, heard, 0.0, seconds)
    if times is None:
        return list(written)
    lines, first = [], 0
    for line in written:
        words = _words(line, times[first:])
        first += len(words)
        lines.append(replace(line, start=words[0].start, end=words[-1].end, words=words) if words else line)
    return lines


def with_words(line: LyricLine, heard: Sequence[LyricLine] = ()) -> LyricLine:
    """A timed line with times for its words: those of the heard words within it, or else even ones."""
    if line.start is None or line.end is None:
        return line
    if (timed := _with_words_heard(line, heard)).words:
        return timed
    lengths = [len(_sounds(word)) for word in spaced_words(line.text)]
    return replace(line, words=_words(line, _shared(line.start, line.end, lengths)))


def _with_words_heard(line: LyricLine, heard: Sequence[LyricLine]) -> LyricLine:
    start, end = line.start, line.end
    if start is None or end is None:
        return line
    near = (one for one in heard if (one.start or 0) < end and start < (one.end or 0))
    within = tuple(word for one in near for word in one.words if start <= (word.start + word.end) / 2 <= end)
    times = _word_times([line], [replace(line, words=within)], start, end)
    return line if times is None else replace(line, words=_words(line, times))


def _word_times(
    written: Sequence[LyricLine], heard: Sequence[LyricLine], earliest: float, latest: float
) -> NDArray[np.float64] | None:
    """(start, end) for every written word, in order. None if the two have too little in common."""
    written_sounds = [[_sounds(word) for word in spaced_words(line.text)] for line in written]
    heard_sounds = [[_sounds(word.text) for word in line.words] for line in heard]
    written_lines, heard_lines = ([*map("".join, lines)] for lines in (written_sounds, heard_sounds))
    if not 0 < sum(map(len, written_lines)) * sum(map(len, heard_lines)) <= _MOST_PAIRS_OF_SOUNDS:
        return None
    places = _heard_places(written_lines, heard_lines)
    if places is None:
        return None
    heard_bounds = _bounds([word for line in heard_sounds for word in line])
    knots = np.column_stack([heard_bounds[:-1] + _NUDGE, heard_bounds[1:] - _NUDGE]).ravel()
    knot_seconds = [time for line in heard for word in line.words for time in (word.start, word.end)]
    bounds = _bounds([word for line in written_sounds for word in line])
    first_places, stop_places = places[bounds[:-1], 0], places[bounds[1:] - 1, 1]
    starts = np.interp(first_places + _NUDGE, knots, knot_seconds)
    ends = np.interp(stop_places - _NUDGE, knots, knot_seconds)
    times = np.clip(np.column_stack([starts, ends]), earliest, latest)
    line_openings = set(_bounds(written_sounds).tolist())
    _place_unheard(times, stop_places - first_places < 0.5, line_openings, earliest, latest)
    return np.maximum.accumulate(times.ravel()).reshape(-1, 2)


def _heard_places(written: Sequence[str], heard: Sequence[str]) -> NDArray[np.float64] | None:
    """For each written sound, where it begins and ends among the heard ones."""
    pairs = np.array(global_pairs(written, heard), dtype=np.int64).reshape(-1, 3)
    bounds, heard_bounds = _bounds(written), _bounds(heard)
    knots, trusted_sounds = [], 0
    for line, first, stop in zip(written, bounds, bounds[1:], strict=False):
        its_pairs = pairs[slice(*np.searchsorted(pairs[:, 0], [first, stop]))]
        if not line or its_pairs[:, 2].sum() < _LEAST_LINE_SHARE * full_score(line):
            continue
        trusted_sounds += len(line)
        anchors = its_pairs[its_pairs[:, 2] > 0, :2].tolist()
        # The line's misheard ends reach no further than the heard line does.
        (opening, heard_opening), (closing, heard_closing) = anchors[0], anchors[-1]
        heard_first = heard_bounds[np.searchsorted(heard_bounds, heard_opening, "right") - 1]
        heard_stop = heard_bounds[np.searchsorted(heard_bounds, heard_closing, "right")]
        knots.append((first, max(heard_opening - (opening - first), heard_first)))
        for position, heard_position in anchors:
            knots += [(position + _NUDGE, heard_position), (position + 1 - 2 * _NUDGE, heard_position + 1)]
        knots.append((stop - _NUDGE, min(heard_closing + (stop - closing), heard_stop)))
    if trusted_sounds < _LEAST_TRUSTED_SHARE * bounds[-1]:
        return None
    # Lines before the first that is trusted, and after the last, lie on what was heard there.
    knots.insert(0, (-_NUDGE, max(knots[0][1] - knots[0][0], 0)))
    knots.append((bounds[-1], min(knots[-1][1] + bounds[-1] - knots[-1][0], heard_bounds[-1])))
    positions, places = np.array(knots).T
    places = np.minimum.accumulate(places[::-1])[::-1]
    sounds = np.arange(bounds[-1])
    return np.column_stack([np.interp(at, positions, places) for at in (sounds, sounds + 1 - _NUDGE)])


def _place_unheard(
    times: NDArray[np.float64],
    is_unheard: NDArray[np.bool_],
    line_openings: set[int],
    earliest: float,
    latest: float,
) -> None:
    """Puts each run of unheard words into the rest where it belongs, next to what was heard of its line."""
    for unheard, run in groupby(range(len(times)), lambda word: is_unheard[word]):
        if not unheard:
            continue
        words = list(run)
        first, stop = words[0], words[-1] + 1
        start = times[first - 1, 1] if first else earliest
        end = max(times[stop, 0] if stop < len(times) else latest, start)
        seconds = min(end - start, _UNHEARD_WORD_SECONDS * len(words))
        if first in line_openings and stop < len(times):
            start = end - seconds
        times[first:stop] = _shared(start, start + seconds, [1] * len(words))


def _sounds(word: str) -> str:
    """A sign that stands alone gets one that matches nothing, so that every word has a place."""
    return "".join(map(sounds_of, spelling.words(word))) or "."


def _bounds(parts: Sequence[Sequence[str]]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, parts)])


def _shared(start: float, end: float, lengths: Sequence[int]) -> NDArray[np.float64]:
    edges = start + (end - start) * np.cumsum([0, *lengths]) / max(sum(lengths), 1)
    return np.column_stack([edges[:-1], edges[1:]])


def _words(line: LyricLine, times: NDArray[np.float64]) -> tuple[LyricWord, ...]:
    return tuple(
        LyricWord(text.strip(), round(float(start), 2), round(float(end), 2))
        for text, (start, end) in zip(spaced_words(line.text), times, strict=False)
    )
