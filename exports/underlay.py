"""Lays a song's syllables under its notes, for every file that has both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.notes.flat import Note
from ..analysis.pitch import PitchLine
from ..analysis.song.scales import Key
from ..lyrics.hyphenation import Spelling, spelling_of, syllables_of
from ..lyrics.lines import LyricLine, LyricWord, spaced_words
from ..lyrics.timing import with_words

# How far a syllable usually is from where its word's times put it: a word's first, a later one, and one in a
# line whose words have no times.
_FIRST_SPREAD_SECONDS, _LATER_SPREAD_SECONDS, _UNTIMED_SPREAD_SECONDS = 0.12, 0.2, 0.5
_REACH_SPREADS = 5
# Whisper's words begin this long before their notes. Times that were set by hand do not, and then fit better
# by this much for each syllable.
_HEARD_LAG_SECONDS, _LEAD_OF_EXACT_TIMES = 0.12, 0.1
# What it is worth, in spreads, that a syllable begins a note. A note after a rest or on the same pitch as the
# last is worth more, since it cannot be the same syllable held on.
_NOTE_WORTH, _FRESH_NOTE_WORTH = 2.0, 3.5
_SHORTEST_SYLLABLE_SECONDS = 0.07
_OUT_OF_ORDER_COST = 50
# A syllable is held over the following notes until a rest this long.
_HELD_GAP_SECONDS = 0.15
# Nobody can aim at a shorter turn within a syllable.
_SHORTEST_HELD_SECONDS = 0.12
# A line is spoken if its steadiest third of notes dwell near their pitch for less than this, and its notes
# for less than this share of their time. Higher takes quick singing for rap.
_SPOKEN_DWELL_SECONDS, _SPOKEN_DWELL_SHARE = 0.15, 0.55
_NEAR_SEMITONES = 0.3


@dataclass(frozen=True, eq=False)
class Melody:
    """`sung` is the pitch line that the notes were cut from, which tells rap from singing."""

    notes: Sequence[Note]
    key: Key
    sung: PitchLine | None = None


@dataclass(frozen=True)
class Syllable:
    """`has_space` says whether a space follows it, which in some scripts no word has."""

    text: str
    line_number: int
    opens_word: bool = True
    closes_word: bool = True
    has_space: bool = True


@dataclass(frozen=True)
class SungNote:
    """`pitch` is None for a syllable in which no note was heard.

    A note without a syllable either `is_held` on the one before, or has no words.
    """

    start: float
    end: float
    pitch: float | None
    syllable: Syllable | None = None
    is_held: bool = False
    is_spoken: bool = False


class _Expected(NamedTuple):
    syllable: Syllable
    start: float
    end: float
    spread_seconds: float


def underlay(lines: Sequence[LyricLine], melody: Melody) -> list[SungNote]:
    """All the notes in order, cut where a syllable begins within one."""
    notes, sung = melody.notes, melody.sung
    spelling = spelling_of(line.text for line in lines)
    expected = [
        one
        for number, line in enumerate(_sung_lines(lines))
        for one in _expected(line, number, notes, spelling)
    ]
    if sung is not None:  # A line may reach out of the range that was asked for.
        first, last = sung.start_seconds, sung.start_seconds + len(sung.midi) * sung.hop_seconds
        expected = [one for one in expected if first < (one.start + one.end) / 2 < last]
    (exact_cost, exact), (late_cost, late) = (
        _likeliest_starts(expected, notes, lag) for lag in (0, _HEARD_LAG_SECONDS)
    )
    is_exact = not notes or exact_cost + _LEAD_OF_EXACT_TIMES * len(expected) < late_cost
    starts = exact if is_exact else late
    laid = _laid(dict(zip(starts, expected, strict=True)), notes)
    return (
        laid if sung is None else [note for line in by_line(laid) for note in _with_speech_marked(line, sung)]
    )


def plainly(notes: Sequence[SungNote], key: Key) -> list[SungNote]:
    """Whole semitones, without the turns within a syllable that are too slight to write or to aim at."""
    kept: list[SungNote] = []
    for note in notes:
        if note.pitch is not None:
            note = replace(note, pitch=key.semitone_meant(note.pitch))
        is_slight = note.is_spoken or note.end - note.start < _SHORTEST_HELD_SECONDS
        if not note.is_held:
            kept.append(note)
        elif kept[-1].pitch is None and not note.is_spoken:  # The syllable's consonant came first.
            kept[-1] = replace(kept[-1], end=note.end, pitch=note.pitch)
        elif not is_slight and note.pitch != kept[-1].pitch:
            kept.append(note)
        elif note.start - kept[-1].end < _SHORTEST_HELD_SECONDS:
            kept[-1] = replace(kept[-1], end=note.end)
    return kept


def by_line(notes: Sequence[SungNote]) -> Iterator[list[SungNote]]:
    """Notes that have no words stay with the line before them."""
    number = -1

    def line_number(note: SungNote) -> int:
        nonlocal number
        number = note.syllable.line_number if note.syllable else number
        return number

    return (list(line) for _, line in groupby(notes, line_number))


def _sung_lines(lines: Sequence[LyricLine]) -> list[LyricLine]:
    """Of lines that begin together, the first is sung and the others translate it."""
    by_start: dict[float, LyricLine] = {}
    for line in lines:
        if line.start is not None and line.text:
            by_start.setdefault(line.start, line)
    return [by_start[start] for start in sorted(by_start)]


def _expected(line: LyricLine, number: int, notes: Sequence[Note], spelling: Spelling) -> list[_Expected]:
    expected = []
    for word, spaced in zip(line.words or with_words(line).words, spaced_words(line.text), strict=True):
        texts = syllables_of(word.text, spelling)
        for at, (text, (start, end)) in enumerate(zip(texts, _shares(word, len(texts)), strict=True)):
            is_last = at == len(texts) - 1
            syllable = Syllable(text, number, at == 0, is_last, is_last and spaced[-1:].isspace())
            expected.append(
                _Expected(syllable, start, end, _LATER_SPREAD_SECONDS if at else _FIRST_SPREAD_SECONDS)
            )
    return expected if line.words else _spread_over_notes(expected, notes)


def _shares(word: LyricWord, count: int) -> Iterator[tuple[float, float]]:
    return pairwise(np.linspace(word.start, word.end, count + 1).tolist())


def _spread_over_notes(line: list[_Expected], notes: Sequence[Note]) -> list[_Expected]:
    """For a line whose words have no times: each syllable gets an equal share of its notes."""
    first, last = line[0].start - 2 * _FIRST_SPREAD_SECONDS, line[-1].end - _FIRST_SPREAD_SECONDS
    within = [note for note in notes if first <= note.start < last]
    if not within:
        return line
    knots = [time for note in within for time in (note.start, note.end)]
    places = [place for number in range(len(within)) for place in (number, number + 1 - 1e-6)]
    times = np.interp(np.linspace(0, len(within), len(line) + 1), places, knots).tolist()
    return [
        _Expected(one.syllable, start, end, _UNTIMED_SPREAD_SECONDS)
        for one, (start, end) in zip(line, pairwise(times), strict=True)
    ]


def _likeliest_starts(
    expected: Sequence[_Expected], notes: Sequence[Note], lag_seconds: float
) -> tuple[float, list[float]]:
    """A Viterbi search, in which each syllable begins with a note or by itself. The cost comes first."""
    onsets = np.array([note.start for note in notes])
    is_fresh = [
        True,
        *(after.start > note.end or abs(after.pitch - note.pitch) < 0.7 for note, after in pairwise(notes)),
    ]
    worths = np.where(is_fresh[: len(notes)], _FRESH_NOTE_WORTH, _NOTE_WORTH)
    steps: list[tuple[NDArray[np.float64], NDArray[np.intp]]] = []
    times, costs = np.array([-np.inf]), np.zeros(1)
    for _, start, _, spread in expected:
        start += lag_seconds
        near = slice(*np.searchsorted(onsets, start + _REACH_SPREADS * spread * np.array([-1, 1])))
        own = np.maximum(start + spread * np.array([-1, -0.5, 0, 0.5, 1]), 0)
        choices = np.concatenate([onsets[near], own])
        is_out_of_order = choices[:, None] - times < _SHORTEST_SYLLABLE_SECONDS
        paths = costs + _OUT_OF_ORDER_COST * is_out_of_order
        steps.append((choices, paths.argmin(axis=1)))
        times = choices
        costs = paths.min(axis=1) + np.abs(choices - start) / spread - np.pad(worths[near], (0, len(own)))
    starts, best = [], int(costs.argmin())
    for choices, previous in reversed(steps):
        starts.append(float(choices[best]))
        best = previous[best]
    # Where lines overlap, no choice is in order.
    shortest = np.arange(len(starts)) * _SHORTEST_SYLLABLE_SECONDS / 2
    in_order = np.maximum.accumulate(np.array(starts[::-1]) - shortest) + shortest
    return float(costs.min()), np.round(in_order, 6).tolist()


def _laid(syllables: dict[float, _Expected], notes: Sequence[Note]) -> list[SungNote]:
    by_start = {round(note.start, 6): note for note in notes}
    laid: list[SungNote] = []
    note = None
    for start, following in pairwise([*sorted({*by_start, *syllables}), np.inf]):
        note, one = by_start.get(start, note), syllables.get(start)
        if note and note.end > start + 1e-3:
            end, pitch = note.end, note.pitch
        else:
            length = one.end - one.start if one else 0
            end, pitch = start + max(length, _SHORTEST_SYLLABLE_SECONDS), None
        before = laid[-1] if laid else SungNote(0, 0, None)
        is_within_a_word = before.syllable and not before.syllable.closes_word
        is_held = bool(before.syllable or before.is_held) and (
            start - before.end < _HELD_GAP_SECONDS or is_within_a_word
        )
        laid.append(
            SungNote(start, min(end, following), pitch, one and one.syllable, bool(is_held and not one))
        )
    return laid


def _with_speech_marked(line: list[SungNote], sung: PitchLine) -> list[SungNote]:
    worded = [
        (note, note.pitch) for note in line if note.pitch is not None and (note.syllable or note.is_held)
    ]
    dwells = []
    for note, pitch in worded:
        frames = (
            max(round((seconds - sung.start_seconds) / sung.hop_seconds), 0)
            for seconds in (note.start, note.end)
        )
        dwells.append(np.sum(np.abs(sung.midi[slice(*frames)] - pitch) < _NEAR_SEMITONES) * sung.hop_seconds)
    is_spoken = (
        len(dwells) >= 3
        and np.mean(sorted(dwells)[-(len(dwells) // 3) :]) < _SPOKEN_DWELL_SECONDS
        and sum(dwells) < _SPOKEN_DWELL_SHARE * sum(note.end - note.start for note, _ in worded)
    )
    return [replace(note, is_spoken=bool(is_spoken)) for note in line]
