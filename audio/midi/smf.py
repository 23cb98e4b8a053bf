"""The events of a Standard MIDI File, read as leniently as players read them.

mido refuses a whole file for a wrong key signature, an unknown chunk or a missing last byte, and many files
in people's collections have one of those.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

# A symphony has about 100,000 events.
MAX_EVENTS = 500_000
MAX_BYTES = 8 * MAX_EVENTS
TOO_MANY_EVENTS = f"more than {MAX_EVENTS:,} MIDI events"

# Kinds of event: a meta event's type, or a channel message's status without its channel.
TEXT, TRACK_NAME, INSTRUMENT_NAME, LYRIC, PORT, END_OF_TRACK, TEMPO = 0x01, 0x03, 0x04, 0x05, 0x21, 0x2F, 0x51
NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, CHANNEL_PRESSURE, PITCH_BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
_SYSTEM, _META = 0xF0, 0xFF

DRUM_CHANNEL = 9
# The format in which tracks play one after another.
_SEQUENTIAL = b"\0\2"


class BadMidi(ValueError):
    """Its message says why, in a few words."""


class Event(NamedTuple):
    seconds: float
    track: int
    kind: int
    channel: int
    data: bytes


@dataclass(frozen=True)
class Sequence:
    events: list[Event]
    system_messages: list[bytes]
    is_cut_short: bool


def parse(raw: bytes) -> Sequence:
    """The events of all tracks, in time order."""
    if len(raw) > MAX_BYTES:
        raise BadMidi(TOO_MANY_EVENTS)
    header = raw.find(b"MThd", 0, 64)
    if header < 0:
        raise BadMidi("not a MIDI file" if raw else "the file is empty")
    if len(raw) < header + 14 or not (division := struct.unpack_from(">h", raw, header + 12)[0]):
        raise BadMidi("the MIDI data is damaged")

    by_tick: list[tuple[int, int, int, int, bytes]] = []
    system_messages: list[bytes] = []
    is_cut_short, is_sequential = False, raw[header + 8 : header + 10] == _SEQUENTIAL
    for track, chunk in enumerate(_tracks(raw)):
        first_tick = by_tick[-1][0] if by_tick and is_sequential else 0
        try:
            for tick, kind, channel, data in _events(chunk):
                if kind == _SYSTEM:
                    system_messages.append(data)
                else:
                    by_tick.append((first_tick + tick, track, kind, channel, data))
                if len(by_tick) + len(system_messages) > MAX_EVENTS:
                    raise BadMidi(TOO_MANY_EVENTS)
        except IndexError:
            is_cut_short = True
    by_tick.sort(key=lambda event: event[0])

    # A negative division counts SMPTE frames, and then tempo does not apply.
    tick_seconds = 0.5 / division if division > 0 else 1 / (-(division >> 8) * max(division & 0xFF, 1))
    events: list[Event] = []
    seconds, previous_tick = 0.0, 0
    for tick, track, kind, channel, data in by_tick:
        seconds += (tick - previous_tick) * tick_seconds
        previous_tick = tick
        if kind == TEMPO and division > 0 and any(data[:3]):
            tick_seconds = int.from_bytes(data[:3], "big") / 1e6 / division
        events.append(Event(seconds, track, kind, channel, data))
    return Sequence(events, system_messages, is_cut_short)


def _tracks(raw: bytes) -> Iterator[bytes]:
    """Found by their marks, since headers miscount both tracks and bytes."""
    return (chunk[4:] for chunk in raw.split(b"MTrk")[1:])


def _events(track: bytes) -> Iterator[tuple[int, int, int, bytes]]:
    """Each event's tick, kind, channel and data. Raises `IndexError` if the track is cut short."""
    position = tick = 0
    running_status = NOTE_OFF

    def quantity() -> int:
        nonlocal position
        value = 0
        for _ in range(4):
            value = value << 7 | track[position] & 0x7F
            position += 1
            if track[position - 1] < 0x80:
                break
        return value

    while True:
        tick += quantity()
        status = track[position] if track[position] >= 0x80 else running_status
        position += track[position] >= 0x80
        if status < _SYSTEM:
            running_status, kind = status, status & 0xF0
            size = 1 if kind in (PROGRAM, CHANNEL_PRESSURE) else 2
            yield tick, kind, status & 0x0F, bytes(track[position + at] & 0x7F for at in range(size))
        elif status == _META:
            kind = track[position] & 0x7F
            if kind == END_OF_TRACK:
                yield tick, kind, 0, b""
                return
            position += 1
            size = quantity()
            yield tick, kind, 0, track[position : position + size]
        else:
            size = quantity()
            yield tick, _SYSTEM, 0, track[position : position + size]
        position += size
