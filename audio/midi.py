"""Reads MIDI and karaoke files: their notes, which of them are the melody, and their words."""

import io
import math
import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import fmean

from . import smf
from .errors import UnreadableAudio
from .files import atomic_path
from .source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from .text import encoding_of, tidy

_DRUM_CHANNEL = 9
# Notes that begin this close together were meant as one chord.
_CHORD_SECONDS = 0.035
_MELODY_NAMES = ("melod", "vocal", "voice", "voix", "voz", "vox", "lead", "sing", "canto", "gesang", "sopran")
_BACKING_NAMES = ("bass", "drum", "perc", "chord", "pad", "back", "accomp", "harmon", "rhythm", "left")
_BASS_PROGRAMS = range(32, 40)


@dataclass(frozen=True, slots=True)
class MidiNote:
    """Times are seconds from the start of the file; `velocity` is 1 to 127."""

    start: float
    end: float
    midi: int
    velocity: int = 96


@dataclass(frozen=True)
class Syllable:
    """`text` is as the file has it, with karaoke's marks for a new line (`/`, `\\`, CR, LF)."""

    start: float
    text: str


@dataclass(frozen=True)
class Score:
    """`melody` has one note at a time; `backing` has every other pitched note. Both are in time order."""

    melody: tuple[MidiNote, ...]
    backing: tuple[MidiNote, ...]
    syllables: tuple[Syllable, ...]
    title: str | None
    artist: str | None
    is_cut_short: bool

    @property
    def seconds(self) -> float:
        return max(note.end for note in self.melody + self.backing)


@dataclass(frozen=True)
class _Part:
    """What one channel of one track plays."""

    notes: list[MidiNote]
    name: str
    program: int
    drums: bool


def is_midi(source: Source) -> bool:
    """By content, whatever the file is called."""
    with opened(source) as file:
        head = file.read(12)
    return head.startswith(b"MThd") or head[8:] == b"RMID"


def read_melody(source: Source) -> list[MidiNote]:
    """The notes of the tune, one at a time."""
    return list(read_score(source).melody)


def read_score(source: Source, name: str | None = None) -> Score:
    name = name or source_name(source)
    try:
        with opened(source) as file:
            sequence = smf.parse(file.read(smf.MAX_BYTES + 1))
    except smf.BadMidi as error:
        raise UnreadableAudio(name, str(error)) from error
    events = sequence.events
    parts = [part for part in _parts(events) if not part.drums]
    if not parts:
        raise UnreadableAudio(name, "no pitched notes in it")
    syllables, headings = _words(events)
    seconds = max(note.end for part in parts for note in part.notes)
    if seconds > MAX_SONG_SECONDS:
        raise UnreadableAudio(name, TOO_LONG)
    lead = max(parts, key=lambda part: _likeness_to_a_melody(part, syllables, seconds))
    melody, beneath = _top_line(lead.notes)
    backing = beneath + [note for part in parts if part is not lead for note in part.notes]
    title, artist, *_ = [*headings, None, None]
    backing.sort(key=lambda note: note.start)
    return Score(tuple(melody), tuple(backing), syllables, title, artist, sequence.is_cut_short)


def write_melody(path: str | os.PathLike[str], notes: Iterable[MidiNote]) -> None:
    with atomic_path(path) as partial:
        partial.write_bytes(melody_file(notes))


def melody_file(notes: Iterable[MidiNote]) -> bytes:
    """A one-track file whose times are the notes' own, to the millisecond."""
    import mido

    # At MIDI's default tempo a beat is half a second. Ends sort before starts on the same tick.
    song = mido.MidiFile(type=0, ticks_per_beat=500)
    events = []
    for note in notes:
        start = round(note.start * 1000)
        events += [(start, note.velocity, note.midi), (max(round(note.end * 1000), start + 1), 0, note.midi)]
    track, previous_tick = song.add_track("Melody"), 0
    for tick, velocity, pitch in sorted(events):
        kind = "note_on" if velocity else "note_off"
        track.append(mido.Message(kind, note=pitch, velocity=velocity, time=tick - previous_tick))
        previous_tick = tick
    buffer = io.BytesIO()
    song.save(file=buffer)
    return buffer.getvalue()


def _parts(events: Sequence[smf.Event]) -> list[_Part]:
    notes: defaultdict[tuple[int, int], list[MidiNote]] = defaultdict(list)
    sounding: dict[tuple[int, int, int], tuple[float, int]] = {}
    names: defaultdict[int, str] = defaultdict(str)
    programs: defaultdict[int, int] = defaultdict(int)

    def release(key: tuple[int, int, int], end: float) -> None:
        start, velocity = sounding.pop(key)
        if end > start:
            notes[key[:2]].append(MidiNote(start, end, key[2], velocity))

    for seconds, track, kind, channel, data in events:
        if kind in (smf.NOTE_ON, smf.NOTE_OFF):
            pitch, velocity = data
            key, struck = (track, channel, pitch), kind == smf.NOTE_ON and velocity > 0
            # Some sequencers write a repeated note's start before the end of the one before it.
            if key in sounding and (struck or sounding[key][0] < seconds):
                release(key, seconds)
            if struck:
                sounding[key] = (seconds, velocity)
        elif kind in (smf.TRACK_NAME, smf.INSTRUMENT_NAME):
            names[track] += data.decode("latin-1").lower()
        elif kind == smf.PROGRAM:
            programs[channel] = data[0]
    for key, (start, _) in list(sounding.items()):
        release(key, min(events[-1].seconds, start + 2))
    return [
        _Part(
            sorted(part, key=lambda note: note.start),
            names[track],
            programs[channel],
            channel == _DRUM_CHANNEL,
        )
        for (track, channel), part in notes.items()
    ]


def _words(events: Sequence[smf.Event]) -> tuple[tuple[Syllable, ...], list[str]]:
    """The sung syllables, and a karaoke file's headings (title, then artist)."""
    texts = [event for event in events if event.kind in (smf.LYRIC, smf.TEXT)]
    encoding = encoding_of(b"".join(event.data.rstrip(b"\0") for event in texts))
    headings: list[str] = []
    # Files often hold the words twice: as text and as lyrics, or once for each voice.
    versions: defaultdict[tuple[int, int], list[Syllable]] = defaultdict(list)
    for event in texts:
        text = encoding.decode(event.data)
        if text.startswith("@T") and tidy(text[2:]):
            headings.append(tidy(text[2:]))
        elif text[:1] not in "@%":
            versions[event.kind, event.track].append(Syllable(event.seconds, text))
    # Text events hold a .kar file's words, but in other files only credits, all at the start.
    sung = [
        syllables
        for (kind, _), syllables in versions.items()
        if kind == smf.LYRIC or len({syllable.start for syllable in syllables}) >= 4
    ]
    return tuple(max(sung, key=len, default=[])), headings


def _chords(notes: Sequence[MidiNote]) -> Iterator[list[MidiNote]]:
    onset = -math.inf

    def chord_start(note: MidiNote) -> float:
        nonlocal onset
        onset = onset if note.start - onset < _CHORD_SECONDS else note.start
        return onset

    return (list(chord) for _, chord in groupby(notes, chord_start))


def _top_line(notes: Sequence[MidiNote]) -> tuple[list[MidiNote], list[MidiNote]]:
    """The highest voice, and the notes beneath it."""
    line: list[MidiNote] = []
    beneath: list[MidiNote] = []
    for chord in _chords(notes):
        *lower, top = sorted(chord, key=lambda note: note.midi)
        beneath += lower
        if line and (held := line[-1]).end > top.start:
            # A lower note that mostly sounds under a held one accompanies it; a brief overlap is legato.
            if top.midi < held.midi - 2 and held.end - top.start > 0.6 * (top.end - top.start):
                beneath.append(top)
                continue
            line[-1] = MidiNote(held.start, top.start, held.midi, held.velocity)
        line.append(top)
    return line, beneath


def _likeness_to_a_melody(part: _Part, syllables: Sequence[Syllable], song_seconds: float) -> float:
    """Words that fall on its notes settle it, and then its name. Failing those, a tune is one note at a time
    in a singer's range and pace, moves mostly by step, does not go round a short loop, and lasts.
    """
    line, _ = _top_line(part.notes)
    pitches = [note.midi for note in line]
    steps = [abs(after - before) for before, after in pairwise(pitches)] or [0]
    sounding_seconds = sum(note.end - note.start for note in line)
    gaps = sorted(after.start - before.start for before, after in pairwise(line)) or [song_seconds]
    figures = {tuple(pitches[at : at + 4]) for at in range(len(pitches) - 3)}
    return (
        8 * _agreement([note.start for note in line], syllables)
        + 3 * any(word in part.name for word in _MELODY_NAMES)
        - 4 * (any(word in part.name for word in _BACKING_NAMES) or part.program in _BASS_PROGRAMS)
        + 1.5 * len(line) / len(part.notes)
        - max(abs(fmean(pitches) - 70) - 9, 0) / 5
        - max(abs(math.log2(gaps[len(gaps) // 2] / 0.36)) - 0.9, 0)
        + 2 * fmean(0 < step <= 2 for step in steps)
        - 1.5 * fmean(step > 7 for step in steps)
        + min(len(figures) / 20, 1)
        + 3 * min(sounding_seconds / song_seconds / 0.4, 1)
        + fmean(note.velocity for note in line) / 127
    )


def _agreement(onsets: Sequence[float], syllables: Sequence[Syllable]) -> float:
    """1 when every syllable begins a note and every note a syllable."""
    shared = 0
    for start in {syllable.start for syllable in syllables}:
        at = bisect_left(onsets, start - 0.06)
        shared += at < len(onsets) and onsets[at] < start + 0.06
    return 2 * shared / (len(onsets) + len(syllables))
