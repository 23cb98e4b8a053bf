"""Writes a song's melody as a MIDI file whose bars, key, tuning and words are the song's."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ..analysis.song.bars import Bars
from ..analysis.song.scales import Key
from ..base import lazy
from ..db.rows import Description
from .underlay import Melody, underlay

_TICKS_PER_BEAT = 960
_VELOCITY = 96
_CENTRE = 8192


def midi_file(song: Description, melody: Melody, bars: Bars) -> bytes:
    """Notes keep the times at which they are sung: the tempo follows the song, and nothing is quantised."""
    meta, message = lazy.mido.MetaMessage, lazy.mido.Message
    # The file is UTF-8, which today's sequencers read.
    file = lazy.mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT, charset="utf-8")

    def tick(seconds: float) -> int:
        return round(_TICKS_PER_BEAT * float(bars.position(seconds)))

    key_name = melody.key.name.replace(" major", "").replace(" minor", "m")
    conductor = [(0, meta("track_name", name=song.title)), (0, meta("key_signature", key=key_name))]
    sung = [(0, meta("track_name", name="Melody")), *((0, event) for event in _tuning(melody.key))]
    for note in melody.notes:
        key, first = melody.key.semitone_of(note.pitch), tick(note.start)
        sung.append((first, message("note_on", note=key, velocity=_VELOCITY)))
        sung.append((max(tick(note.end), first + 1), message("note_off", note=key)))
    syllables = [(note.start, note.syllable) for note in underlay(song.lyrics, melody) if note.syllable]
    for at, (start, syllable) in enumerate(syllables, 1):
        ends_line = at == len(syllables) or syllables[at][1].line_number != syllable.line_number
        # As the MIDI Association's RP-017 has it: a space ends a word, and a carriage return a line.
        sung.append(
            (
                tick(start),
                meta("lyrics", text=syllable.text + ("\r" if ends_line else " " * syllable.has_space)),
            )
        )
    last = max(at for at, _ in sung)
    conductor += [(at, event) for at, event in _metres_and_tempos(bars) if at < last]
    for events in (conductor, sung):
        events.sort(key=lambda event: event[0])
        track, previous = file.add_track(), 0
        for at, event in events:
            track.append(event.copy(time=at - previous))
            previous = at
    file.save(file=(buffer := io.BytesIO()))
    return buffer.getvalue()


def _metres_and_tempos(bars: Bars) -> Iterator[tuple[int, Any]]:
    """Only where they change."""
    metre = tempo = None
    for first, stop in pairwise(bars.firsts):
        if metre != (metre := stop - first):
            yield (
                first * _TICKS_PER_BEAT,
                lazy.mido.MetaMessage("time_signature", numerator=metre, denominator=4),
            )
    for beat, microseconds in enumerate(np.diff(np.rint(1e6 * bars.beats)).astype(int).tolist()):
        if tempo != (tempo := microseconds):
            yield beat * _TICKS_PER_BEAT, lazy.mido.MetaMessage("set_tempo", tempo=tempo)


def _tuning(key: Key) -> list[Any]:
    """The registered parameter for fine tuning, so that the notes sound in tune with the record."""
    high, low = divmod(_CENTRE + int(_CENTRE * np.clip(key.tuning_cents, -49, 49) / 100), 128)
    controls = ((101, 0), (100, 1), (6, high), (38, low), (101, 127), (100, 127))
    return [lazy.mido.Message("control_change", control=control, value=value) for control, value in controls]
