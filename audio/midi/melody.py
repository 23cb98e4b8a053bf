"""Finds the melody among a MIDI file's parts, and follows it from one part to another."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import fmean

import numpy as np

from .parts import MidiNote, Part

# Notes that begin this close together were meant as one chord, and a syllable this close is sung to a note.
_CHORD_SECONDS = 0.035
_SYLLABLE_SECONDS = 0.06
_NAMED_THE_MELODY = 6
# What a part's name says of it, by the first pattern that fits. Above 0, it may have the tune.
_NAMINGS = (
    (re.compile(r"(?:counter|contre|contra|gegen|back\w*|harmony)\W?(?:melod|vo[cixz])"), -1),
    (re.compile(r"melod(?!ic)"), _NAMED_THE_MELODY),
    (re.compile(r"bass(?!oon)|drum|perc|chord|pad|back|accomp|harmon(?!ica|ium)|rhythm|left"), -4),
    (re.compile(r"vocal|voice|voix|voz|vox|\bsing|canto|gesang|sopran"), 3),
    (re.compile(r"guit|gtr|synth"), 0),
    (re.compile(r"lead"), 3),
)
_BASS_PROGRAMS = range(32, 40)
# No more parts than this are tried for the rests that the melody leaves.
_MOST_RIVALS = 24
# What another part plays in a shorter rest, or in fewer notes, is a fill that nobody hums.
_LEAST_REST_SECONDS, _LEAST_PHRASE_NOTES = 1.5, 3
# A part that no words or name single out must be nearly as like a tune as the first, and must play this much
# of its time in the melody's rests. Lower follows more duets, and takes more accompaniment for a tune.
_TUNEFULNESS_MARGIN, _LEAST_SOLO_SHARE = 1.5, 0.4
# A bend that stays on another semitone for this long is another note. Less would split vibrato and scoops.
_STEADY_SECONDS, _STEP_SECONDS = 0.12, 0.01


@dataclass(frozen=True)
class _Candidate:
    """A part's top line. `tunefulness` is how like a tune it moves, and `naming` what its name says."""

    line: list[MidiNote]
    tunefulness: float
    naming: float


def split(parts: Sequence[Part], syllable_starts: Sequence[float]) -> tuple[list[MidiNote], list[MidiNote]]:
    """The melody, one note at a time, and all the other notes. Both are in time order.

    Words that fall on a part's notes settle which comes first, and then its name. Failing those, it is the
    one that is most like a tune and lasts.
    """
    song_seconds = max(note.end for part in parts for note in part.notes)
    syllables = sorted(set(syllable_starts))

    def promise(candidate: _Candidate, words: Sequence[float]) -> float:
        presence = min(_sounding_seconds(candidate.line) / song_seconds / 0.4, 1)
        return 8 * _agreement(candidate.line, words) + candidate.naming + candidate.tunefulness + 3 * presence

    lead, *rivals = sorted(map(_candidate, parts), key=lambda one: -promise(one, syllables))
    melody, rivals = lead.line, rivals[:_MOST_RIVALS]
    while rivals:
        unsung = _without_a_note(syllables, melody)
        offers = [(rival, _phrases_from(rival, melody, lead, unsung, bool(syllables))) for rival in rivals]
        offers = [(rival, notes) for rival, notes in offers if notes]
        if not offers:
            break
        taken, notes = max(offers, key=lambda offer: promise(replace(offer[0], line=offer[1]), unsung))
        melody = _one_at_a_time(sorted(melody + notes, key=lambda note: note.start))
        rivals = [rival for rival, _ in offers if rival is not taken]
    sung = {(note.start, note.midi) for note in melody}
    backing = [note for part in parts for note in part.notes if (note.start, note.midi) not in sung]
    return melody, sorted(backing, key=lambda note: note.start)


def steady_notes(melody: Sequence[MidiNote]) -> list[MidiNote]:
    """Without bends: each note is on the semitone that it sounds, and one that is bent to another is two."""
    return [steady for note in melody for steady in (_steady(note) if note.bend else [note])]


def _steady(note: MidiNote) -> Iterator[MidiNote]:
    seconds = np.arange(note.start, note.end, _STEP_SECONDS)
    keys = np.clip(np.rint(note.pitches(seconds)), 0, 127).astype(int)
    changes = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    held = [
        int(first) for first, stop in pairwise(changes) if (stop - first) * _STEP_SECONDS >= _STEADY_SECONDS
    ]
    steps = [(key, float(seconds[next(alike)])) for key, alike in groupby(held, lambda at: int(keys[at]))]
    steps = steps or [(round(float(np.median(keys))), note.start)]
    times = [note.start, *(start for _, start in steps[1:]), note.end]
    for (key, _), (start, end) in zip(steps, pairwise(times), strict=True):
        yield MidiNote(start, end, key, note.velocity)


def _candidate(part: Part) -> _Candidate:
    """A tune is one note at a time in a singer's range and pace, moves by step, and is no short loop."""
    line = _top_line(part.notes)
    pitches = [note.midi for note in line]
    steps = [abs(after - before) for before, after in pairwise(pitches)] or [0]
    gaps = sorted(after.start - before.start for before, after in pairwise(line)) or [60]
    figures = {tuple(pitches[at : at + 4]) for at in range(len(pitches) - 3)}
    tunefulness = (
        1.5 * len(line) / len(part.notes)
        - max(abs(fmean(pitches) - 70) - 9, 0) / 5
        - max(abs(math.log2(gaps[len(gaps) // 2] / 0.36)) - 0.9, 0)
        + 2 * fmean(0 < step <= 2 for step in steps)
        - 1.5 * fmean(step > 7 for step in steps)
        + min(len(figures) / 20, 1)
        + fmean(note.velocity for note in line) / 127
    )
    naming = next((worth for pattern, worth in _NAMINGS if pattern.search(part.name)), 0)
    return _Candidate(line, tunefulness, naming - 4 * (part.program in _BASS_PROGRAMS and naming >= 0))


def _phrases_from(
    rival: _Candidate, melody: Sequence[MidiNote], lead: _Candidate, unsung: Sequence[float], has_words: bool
) -> list[MidiNote]:
    """Its notes in those of the melody's rests in which it has the tune."""
    phrases = list(_in_rests(rival.line, melody))
    solo_share = sum(map(_sounding_seconds, phrases)) / _sounding_seconds(rival.line)
    takes_turns = (
        solo_share >= _LEAST_SOLO_SHARE and rival.tunefulness > lead.tunefulness - _TUNEFULNESS_MARGIN
    )
    has_no_clue = rival.naming == 0 and lead.naming < _NAMED_THE_MELODY and not has_words
    if rival.naming > 0 or (takes_turns and has_no_clue):
        return [note for phrase in phrases for note in phrase]
    return [note for phrase in phrases for note in _sung_stretch(phrase, unsung)]


def _in_rests(line: Sequence[MidiNote], melody: Sequence[MidiNote]) -> Iterator[list[MidiNote]]:
    """The line's notes in each long rest. One voice may come in before the other has let go."""
    starts = [note.start for note in line]
    rest_starts = [-math.inf, *((note.start + note.end) / 2 for note in melody)]
    rest_ends = [*(note.start - _CHORD_SECONDS for note in melody), math.inf]
    for start, end in zip(rest_starts, rest_ends, strict=True):
        first, stop = bisect_right(starts, start), bisect_left(starts, end)
        if (
            stop - first >= _LEAST_PHRASE_NOTES
            and end - starts[first] >= _LEAST_REST_SECONDS - _CHORD_SECONDS
        ):
            yield list(line[first:stop])


def _sung_stretch(phrase: list[MidiNote], syllables: Sequence[float]) -> list[MidiNote]:
    """From its first note that has a syllable to its last, if the two mostly keep step."""
    with_words = [at for at, note in enumerate(phrase) if _is_near(note.start, syllables)]
    if len(with_words) < _LEAST_PHRASE_NOTES:
        return []
    stretch = phrase[with_words[0] : with_words[-1] + 1]
    first = bisect_left(syllables, stretch[0].start - _SYLLABLE_SECONDS)
    stop = bisect_right(syllables, stretch[-1].start + _SYLLABLE_SECONDS)
    return stretch if _agreement(stretch, syllables[first:stop]) > 0.7 else []


def _one_at_a_time(notes: Sequence[MidiNote]) -> list[MidiNote]:
    return [replace(note, end=min(note.end, after.start)) for note, after in pairwise(notes)] + [notes[-1]]


def _chords(notes: Sequence[MidiNote]) -> Iterator[list[MidiNote]]:
    onset = -math.inf

    def chord_start(note: MidiNote) -> float:
        nonlocal onset
        onset = onset if note.start - onset < _CHORD_SECONDS else note.start
        return onset

    return (list(chord) for _, chord in groupby(notes, chord_start))


def _top_line(notes: Sequence[MidiNote]) -> list[MidiNote]:
    line: list[MidiNote] = []
    for chord in _chords(notes):
        top = max(reversed(chord), key=lambda note: note.midi)
        if line and (held := line[-1]).end > top.start:
            # A lower note that mostly sounds under a held one accompanies it; a brief overlap is legato.
            if top.midi < held.midi - 2 and held.end - top.start > 0.6 * (top.end - top.start):
                continue
            line[-1] = replace(held, end=top.start)
        line.append(top)
    return line


def _sounding_seconds(line: Sequence[MidiNote]) -> float:
    return sum(note.end - note.start for note in line)


def _agreement(line: Sequence[MidiNote], syllables: Sequence[float]) -> float:
    """1 when every syllable begins a note and every note a syllable."""
    shared = sum(_is_near(note.start, syllables) for note in line)
    return 2 * shared / (len(line) + len(syllables))


def _without_a_note(syllables: Sequence[float], line: Sequence[MidiNote]) -> list[float]:
    starts = [note.start for note in line]
    return [syllable for syllable in syllables if not _is_near(syllable, starts)]


def _is_near(seconds: float, times: Sequence[float]) -> bool:
    at = bisect_left(times, seconds - _SYLLABLE_SECONDS)
    return at < len(times) and times[at] < seconds + _SYLLABLE_SECONDS
