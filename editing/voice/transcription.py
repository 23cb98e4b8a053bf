"""Sung notes as a MIDI file."""

import io
from collections.abc import Sequence

import mido

from ...analysis.notes import Note

# At MIDI's default 120 beats a minute, a tick is then a millisecond.
_TICKS_PER_BEAT = 500
_TICKS_PER_SECOND = 1000
_VOICE_OOHS = 53
_VELOCITY = 96


def midi_bytes(notes: Sequence[Note]) -> bytes:
    """One track in the song's own time, so that it lines up with the recording. Pitches are rounded."""
    track = mido.MidiTrack(
        [
            mido.MetaMessage("track_name", name="Voice"),
            mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(120)),
            mido.Message("program_change", program=_VOICE_OOHS),
        ]
    )
    now = 0
    for note in notes:
        key = min(max(round(note.pitch), 0), 127)
        for kind, seconds in (("note_on", note.start), ("note_off", note.end)):
            tick = max(round(seconds * _TICKS_PER_SECOND), now)
            track.append(mido.Message(kind, note=key, velocity=_VELOCITY, time=tick - now))
            now = tick
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=file)
    return file.getvalue()
