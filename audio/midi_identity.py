"""What a MIDI song is known by: the keys and bends that it plays, whichever are taken for the melody."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import smf

# Each try costs a pass over all the notes.
_MOST_NOTES_TRIED = 1_000_000


def fingerprint(sequence: smf.Sequence) -> str:
    """It outlasts new names, words and instruments, and a save with other tracks. It must never change."""
    played = []
    for seconds, _, kind, channel, data in sequence.events:
        is_release = kind == smf.NOTE_OFF or (kind == smf.NOTE_ON and not data[1])
        if kind in (smf.NOTE_ON, smf.NOTE_OFF, smf.PITCH_BEND) and channel != smf.DRUM_CHANNEL:
            message = (smf.NOTE_OFF, data[0], 0) if is_release else (kind, *data)
            played.append((round(seconds * 1000 + 1e-4), *message))  # So that no half rounds either way.
    return hashlib.sha256(repr(sorted(played)).encode()).hexdigest()[:32]


def former_fingerprints(sequence: smf.Sequence) -> tuple[str, ...]:
    """One of these is what humseek 0.1 knew the song by.

    That was a hash of the melody and the backing, so here is one with each part as the melody. What follows
    reads the notes as that release did, and must not be improved.
    """
    parts = _parts(sequence.events)
    tries = max(_MOST_NOTES_TRIED // max(sum(map(len, parts)), 1), 1)
    texts = {note: _text(note) for part in parts for note in part}
    found = []
    for lead in sorted(parts, key=len, reverse=True)[:tries]:
        melody, beneath = _top_line(lead)
        backing = beneath + [note for part in parts if part is not lead for note in part]
        backing.sort(key=lambda note: note.start)
        lists = ([texts.get(note) or _text(note) for note in notes] for notes in (melody, backing))
        tuples = (f"({', '.join(notes)}{',' * (len(notes) == 1)})" for notes in lists)
        found.append(hashlib.sha256(f"({', '.join(tuples)})".encode()).hexdigest()[:32])
    return tuple(found)


class _Note(NamedTuple):
    start: float
    end: float
    midi: int
    velocity: int


def _text(note: _Note) -> str:
    return f"MidiNote(start={note.start!r}, end={note.end!r}, midi={note.midi}, velocity={note.velocity})"


def _parts(events: Sequence[smf.Event]) -> list[list[_Note]]:
    notes: defaultdict[tuple[int, int], list[_Note]] = defaultdict(list)
    sounding: dict[tuple[int, int, int], tuple[float, int]] = {}

    def release(key: tuple[int, int, int], end: float) -> None:
        start, velocity = sounding.pop(key)
        if end > start:
            notes[key[:2]].append(_Note(start, end, key[2], velocity))

    for seconds, track, kind, channel, data in events:
        if kind in (smf.NOTE_ON, smf.NOTE_OFF) and channel != smf.DRUM_CHANNEL:
            key, is_struck = (track, channel, data[0]), kind == smf.NOTE_ON and data[1] > 0
            if key in sounding and (is_struck or sounding[key][0] < seconds):
                release(key, seconds)
            if is_struck:
                sounding[key] = (seconds, data[1])
    for key, (start, _) in list(sounding.items()):
        release(key, min(events[-1].seconds, start + 2))
    return [sorted(part, key=lambda note: note.start) for part in notes.values()]


def _top_line(notes: Sequence[_Note]) -> tuple[list[_Note], list[_Note]]:
    line: list[_Note] = []
    beneath: list[_Note] = []
    for chord in _chords(notes):
        *lower, top = sorted(chord, key=lambda note: note.midi)
        beneath += lower
        if line and (held := line[-1]).end > top.start:
            if top.midi < held.midi - 2 and held.end - top.start > 0.6 * (top.end - top.start):
                beneath.append(top)
                continue
            line[-1] = held._replace(end=top.start)
        line.append(top)
    return line, beneath


def _chords(notes: Sequence[_Note]) -> Iterator[list[_Note]]:
    chord: list[_Note] = []
    for note in notes:
        if chord and note.start - chord[0].start >= 0.035:
            yield chord
            chord = []
        chord.append(note)
    yield chord
