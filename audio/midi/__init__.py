"""Reads MIDI and karaoke files: their notes, which of them are the melody, and their words."""

import io
import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...base import lazy
from ...base.errors import UnreadableAudio
from ...base.files import atomic_path
from ...base.text import TimedText, encoding_of, tidy
from ..damage import Damage, warn_of_damage
from ..source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from . import melody as midi_melody
from . import smf
from .parts import MidiNote, pitched_parts

# Syllables of two voices that are this close together are sung at once.
_TOGETHER_SECONDS = 0.06
# Fewer syllables than this between another voice's are sung across them, and not in turn.
_LEAST_TURN_SYLLABLES = 3


@dataclass(frozen=True)
class Score:
    """`melody` has one note at a time; `backing` has every other pitched note. Both are in time order."""

    melody: tuple[MidiNote, ...]
    backing: tuple[MidiNote, ...]
    syllables: tuple[TimedText, ...]
    title: str | None
    artist: str | None
    is_cut_short: bool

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
    return midi_melody.steady_notes(score.melody)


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
    syllables, headings = _words(sequence.events)
    melody, backing = midi_melody.split(parts, [one.start for one in syllables if one.text.strip()])
    title, artist, *_ = [*headings, None, None]
    return Score(tuple(melody), tuple(backing), syllables, title, artist, sequence.is_cut_short)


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


def _words(events: Sequence[smf.Event]) -> tuple[tuple[TimedText, ...], list[str]]:
    """The sung syllables, and a karaoke file's headings (title, then artist)."""
    texts = [event for event in events if event.kind in (smf.LYRIC, smf.TEXT)]
    encoding = encoding_of(b"".join(event.data.rstrip(b"\0") for event in texts))
    headings: list[str] = []
    # Files often hold the words twice: as text and as lyrics, or once for each voice.
    versions: defaultdict[tuple[int, int], list[TimedText]] = defaultdict(list)
    for event in texts:
        text = encoding.decode(event.data)
        if text.startswith("@T") and tidy(text[2:]):
            headings.append(tidy(text[2:]))
        elif text[:1] not in "@%":
            versions[event.kind, event.track].append(TimedText(event.seconds, text))
    # Text events hold a .kar file's words, but in other files only credits, all at the start.
    sung = [
        syllables
        for (kind, _), syllables in versions.items()
        if kind == smf.LYRIC or len({syllable.start for syllable in syllables}) >= 4
    ]
    longest, *others = sorted(sung, key=len, reverse=True) or [[]]
    for other in others[:16]:
        longest = _with_turns(longest, other)
    return tuple(longest), headings


def _with_turns(first: list[TimedText], second: list[TimedText]) -> list[TimedText]:
    """One voice's syllables, with those that another sings while it rests."""
    starts = [syllable.start for syllable in first]

    def rest_of(syllable: TimedText) -> int | None:
        following = bisect_left(starts, syllable.start - _TOGETHER_SECONDS)
        is_together = following < len(starts) and starts[following] < syllable.start + _TOGETHER_SECONDS
        return None if is_together else following

    turns = (list(turn) for rest, turn in groupby(second, rest_of) if rest is not None)
    long_turns = (turn for turn in turns if len({one.start for one in turn}) >= _LEAST_TURN_SYLLABLES)
    return sorted(first + [one for turn in long_turns for one in turn], key=lambda one: one.start)
