"""Gives a song of format 0001 today's fingerprint, when its file is next seen.

That format knew a recording by the first sound track of its file alone, and left out the time for which a
video plays before its sound begins. It knew a MIDI song by a hash of its melody and its backing. The code
here reads files as that release did, and must not be improved.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import delete, select, update

from ...audio import midi
from ...audio.io import container
from ...audio.io.ffmpeg import open_track
from ...audio.midi import smf
from ...audio.source import opened
from ...base.errors import UnreadableAudio
from ..database import Database
from ..rows import DAMAGED
from ..schema import old_fingerprints, removals, songs
from ..trash import LIVE_WORK, TRASHED_WORK, move_work

# Each part that is tried as the melody costs a pass over all the notes.
_MOST_NOTES_TRIED = 1_000_000


def convert_song(database: Database, path: Path, fingerprint: str) -> None:
    """Whatever the library holds of that file under a marked fingerprint gets `fingerprint` instead.

    The song keeps its id and its saved work, and is due to be analysed again.
    """
    marked = old_fingerprints.c.fingerprint
    with database.reading() as connection:
        is_known = connection.scalar(select(songs.c.song_id).where(songs.c.fingerprint == fingerprint))
        if not connection.scalar(select(marked).where(marked == fingerprint if is_known else marked != "")):
            return
    candidates, lead_seconds = ([fingerprint], 0.0) if is_known else _as_first_read(path)
    with database.writing() as connection:
        for old in connection.scalars(select(marked).where(marked.in_(candidates))).all():
            song = connection.execute(select(songs).where(songs.c.fingerprint == old)).first()
            if old != fingerprint and song and _has_fingerprint(Path(song.path), old):
                continue  # That song is a file of the first track alone.
            connection.execute(delete(old_fingerprints).where(marked == old))
            if old == fingerprint:
                continue
            if song:
                move_work(connection, LIVE_WORK, lead_seconds, song_id=song.song_id)
                connection.execute(update(songs).filter_by(fingerprint=old).values(method_version=DAMAGED))
            move_work(connection, TRASHED_WORK, lead_seconds, fingerprint=old)
            for table in (songs, removals, *TRASHED_WORK):
                renaming = update(table).prefix_with("OR IGNORE").filter_by(fingerprint=old)
                connection.execute(renaming.values(fingerprint=fingerprint))


def _as_first_read(path: Path) -> tuple[Sequence[str], float]:
    """The fingerprints that the file may have had, and how much later its sound now begins."""
    with suppress(UnreadableAudio):
        if midi.is_midi(path):
            return midi_fingerprints(midi.read_sequence(path, path.name)), 0.0
        with opened(path) as file, open_track(file, "") as track:
            if (first := track.demuxer.streams.audio[0]).codec_context:
                fingerprint, _ = container.hash_track(replace(track, stream=first), "", lambda seconds: None)
                return [fingerprint], track.lead_seconds
    return (), 0.0


def _has_fingerprint(path: Path, fingerprint: str) -> bool:
    with suppress(UnreadableAudio):
        return not midi.is_midi(path) and container.probe(path).fingerprint == fingerprint
    return False


def midi_fingerprints(sequence: smf.Sequence) -> tuple[str, ...]:
    """One with each part as the melody."""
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
