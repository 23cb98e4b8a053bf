"""Reads MIDI and karaoke files: their notes, which of them are the melody, and their words."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass

from ...base import lazy
from ...base.errors import UnreadableAudio
from ...base.files import atomic_path
from ..damage import Damage, warn_of_damage
from ..source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from . import smf
from .melody import split, steady_notes
from .parts import MidiNote, pitched_parts
from .words import Words, words_of


@dataclass(frozen=True)
class Score:
    """`melody` has one note at a time; `backing` has every other pitched note. Both are in time order.

    Each of `tempo_marks` is a time, and the length of a beat from then on, in seconds.
    """

    melody: tuple[MidiNote, ...]
    backing: tuple[MidiNote, ...]
    words: Words
    is_cut_short: bool
    tempo_marks: tuple[tuple[float, float], ...] = ()

    @property
    def seconds(self) -> float:
        return max(note.end for note in self.melody + self.backing)


def is_midi(source: Source) -> bool:
    """By content, whatever the file is called."""
    with opened(source) as file:
        head = file.read(12)
    return head.startswith(b"MThd") or head[8:] == b"RMID"


def read_melody(source: Source) -> list[MidiNote]:
    """The notes of the tune, one at a time, each on the semitone that it is bent to."""
    score = read_score(source)
    if score.is_cut_short:
        warn_of_damage(source_name(source), str(Damage(score.seconds, is_cut=True)))
    return steady_notes(score.melody)


def read_score(source: Source, name: str | None = None) -> Score:
    name = name or source_name(source)
    return score_of(read_sequence(source, name), name)


def read_sequence(source: Source, name: str) -> smf.Sequence:
    try:
        with opened(source) as file:
            return smf.parse(file.read(smf.MAX_BYTES + 1))
    except smf.BadMidi as error:
        raise UnreadableAudio(name, str(error)) from error


def score_of(sequence: smf.Sequence, name: str) -> Score:
    if not (parts := pitched_parts(sequence)):
        raise UnreadableAudio(name, "no pitched notes in it")
    if max(note.end for part in parts for note in part.notes) > MAX_SONG_SECONDS:
        raise UnreadableAudio(name, TOO_LONG)
    words = words_of(sequence.events)
    melody, backing = split(parts, [one.start for one in words.verses[0] if one.text.strip()])
    tempos = (event for event in sequence.events if event.kind == smf.TEMPO)
    marks = tuple((event.seconds, int.from_bytes(event.data[:3], "big") / 1e6) for event in tempos)
    return Score(tuple(melody), tuple(backing), words, sequence.is_cut_short, marks)


def write_melody(path: str | os.PathLike[str], notes: Iterable[MidiNote]) -> None:
    with atomic_path(path) as partial:
        partial.write_bytes(melody_file(notes))


def melody_file(notes: Iterable[MidiNote]) -> bytes:
    """A one-track file whose times are the notes' own, to the millisecond."""
    # At MIDI's default tempo a beat is half a second. Ends sort before starts on the same tick.
    song = lazy.mido.MidiFile(type=0, ticks_per_beat=500)
    events = []
    for note in notes:
        start = round(note.start * 1000)
        events += [(start, note.velocity, note.midi), (max(round(note.end * 1000), start + 1), 0, note.midi)]
    track, previous_tick = song.add_track("Melody"), 0
    for tick, velocity, pitch in sorted(events):
        kind = "note_on" if velocity else "note_off"
        track.append(lazy.mido.Message(kind, note=pitch, velocity=velocity, time=tick - previous_tick))
        previous_tick = tick
    buffer = io.BytesIO()
    song.save(file=buffer)
    return buffer.getvalue()
