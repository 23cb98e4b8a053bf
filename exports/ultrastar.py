"""Writes a song's words and notes as an UltraStar text, which karaoke games score a singer against."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..audio.units import tuning_semitones
from ..base.text import tidy
from ..db.rows import Description
from ..lyrics.lines import LyricLine, LyricWord, spaced_words
from ..lyrics.timing import with_words

if TYPE_CHECKING:  # Its module loads numba, which printing lyrics should not wait for.
    from ..analysis.notes.flat import Note

# The format's beat is a quarter of its BPM's, so this gives 40 ms. It is a grid, and not the song's tempo.
_BPM = 375
_BEAT_SECONDS = 15 / _BPM
_MIDI_OF_PITCH_ZERO = 60
# A word has at least this much of any note but its longest. Less is its neighbour's, or a glide.
_LEAST_OVERLAP_SECONDS = 0.12
# Two notes of one pitch in a word are one note across a shorter gap, such as a consonant's.
_JOINED_GAP_SECONDS = 0.1


@dataclass(frozen=True)
class _Syllable:
    """With no `midi`, it is spoken or its pitch was not found, and a game does not score it."""

    start: float
    end: float
    midi: int | None
    text: str = "~"


def ultrastar(
    song: Description,
    notes: Sequence[Note],
    *,
    audio_name: str,
    span: tuple[float, float | None] | None = None,
) -> str:
    """`song` has at least one timed line. `span` is where it lies in its file, if it is a track."""
    tuned = _in_concert_pitch(notes)
    lines = [list(_syllables(line, tuned)) for line in _sung_lines(song.lyrics)]
    origin_seconds = lines[0][0].start
    file_start, file_end = span or (0.0, None)
    fields = {
        "VERSION": "1.1.0",
        "TITLE": tidy(song.title),
        "ARTIST": tidy(song.artist or "Unknown"),
        "MP3": audio_name,
        "AUDIO": audio_name,
        "BPM": _BPM,
        "GAP": round(1000 * (file_start + origin_seconds)),
        "START": round(file_start, 3) or None,
        "END": file_end and round(1000 * file_end),
    }
    rows = [f"#{name}:{value}" for name, value in fields.items() if value is not None]
    stop = 0
    for number, syllables in enumerate(lines):
        if number:
            rows.append(f"- {stop}")
        for syllable in syllables:
            first = max(round((syllable.start - origin_seconds) / _BEAT_SECONDS), stop)
            stop = max(round((syllable.end - origin_seconds) / _BEAT_SECONDS), first + 1)
            kind, pitch = ("F", 0) if syllable.midi is None else (":", syllable.midi - _MIDI_OF_PITCH_ZERO)
            rows.append(f"{kind} {first} {stop - first} {pitch} {syllable.text}")
    return "\n".join([*rows, "E", ""])


def _sung_lines(lines: Sequence[LyricLine]) -> list[LyricLine]:
    """Of lines that begin together, the first is sung and the others translate it."""
    by_start: dict[float, LyricLine] = {}
    for line in lines:
        if line.start is not None and line.text:
            by_start.setdefault(line.start, line)
    return [by_start[start] for start in sorted(by_start)]


def _in_concert_pitch(notes: Sequence[Note]) -> list[Note]:
    """So that a recording that is tuned between two semitones has all its notes rounded the same way."""
    if not notes:
        return []
    offset = tuning_semitones([note.pitch for note in notes], [note.end - note.start for note in notes])
    return [replace(note, pitch=note.pitch - offset) for note in notes]


def _syllables(line: LyricLine, notes: Sequence[Note]) -> Iterator[_Syllable]:
    """A space goes before a word, since editors strip one from the end of a row."""
    notes = [note for note in notes if note.end > (line.start or 0) and note.start < (line.end or 0)]
    words = line.words or _words_on_notes(line, notes)
    space = ""
    for word, text in zip(words, spaced_words(line.text), strict=True):
        first, *held = _notes_of(word, notes)
        yield replace(first, text=space + word.text)
        yield from held
        space = text[len(text.rstrip()) :]


def _words_on_notes(line: LyricLine, notes: Sequence[Note]) -> tuple[LyricWord, ...]:
    """For a line whose words have no times: each gets a share of the notes, by its length."""
    if not notes:
        return with_words(line).words
    times = np.clip([(note.start, note.end) for note in notes], line.start, line.end)

    def seconds(position: float, *, is_end: bool) -> float:
        number = min(max(int(np.ceil(position)) - 1 if is_end else int(position), 0), len(notes) - 1)
        return float(np.interp(position - number, [0, 1], times[number]))

    counted = with_words(replace(line, start=0, end=len(notes))).words
    return tuple(
        LyricWord(word.text, seconds(word.start, is_end=False), seconds(word.end, is_end=True))
        for word in counted
    )


def _notes_of(word: LyricWord, notes: Sequence[Note]) -> list[_Syllable]:
    parts = [_Syllable(max(one.start, word.start), min(one.end, word.end), round(one.pitch)) for one in notes]
    longest_seconds = max((part.end - part.start for part in parts), default=0)
    if longest_seconds <= 0:
        return [_Syllable(word.start, word.end, None)]
    kept: list[_Syllable] = []
    for part in parts:
        if part.end - part.start < min(longest_seconds, _LEAST_OVERLAP_SECONDS):
            continue
        if kept and kept[-1].midi == part.midi and part.start - kept[-1].end < _JOINED_GAP_SECONDS:
            kept[-1] = replace(kept[-1], end=part.end)
        else:
            kept.append(part)
    return kept
