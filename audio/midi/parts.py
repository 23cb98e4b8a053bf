"""What each channel of each track of a MIDI file plays: its notes, and how they are bent."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.text import Encoding
from . import smf

# Controllers.
_BANK, _DATA, _DATA_FINE, _INCREMENT, _DECREMENT = 0, 6, 38, 96, 97
_OTHER_PARAMETER, _PARAMETER_LOW, _PARAMETER_HIGH = (98, 99), 100, 101
_SOUND_OFF, _RESET, _NOTES_OFF = 120, 121, 123
# Registered parameters, by their high and low numbers.
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, _MPE_ZONE = (0, 0), (0, 1), (0, 2), (0, 6)
_NO_PARAMETER = (127, 127)
_MPE_BEND_RANGE = 48
_CENTRE = 8192
# General MIDI 2 has a bank for drums and one for the rest, and Yamaha's XG another for drums.
_DRUM_BANKS, _MELODIC_BANK = (120, 127), 121
# Roland's message that gives a part to the drums, after the maker and device. Part 0 is channel 10.
_GS_RHYTHM_PART, _GS_CHANNELS = b"\x42\x12\x40", (9, *range(9), *range(10, 16))
# For a note that is never released.
_HANGING_SECONDS = 2


@dataclass(frozen=True, eq=False)
class Bend:
    """One channel's pitch wheel and tuning: `semitones[i]` holds from `seconds[i]`, which begin at 0."""

    seconds: NDArray[np.float64]
    semitones: NDArray[np.float64]

    def at(self, seconds: ArrayLike) -> NDArray[np.float64]:
        return self.semitones[self._steps(seconds)]

    def warped(self, seconds: float | NDArray[np.float64]) -> NDArray[np.float64]:
        """The time in which an unbent note goes through as many cycles as a bent one has by then."""
        steps = self._steps(seconds)
        return self._warped_starts[steps] + (seconds - self.seconds[steps]) * 2 ** (
            self.semitones[steps] / 12
        )

    @cached_property
    def _warped_starts(self) -> NDArray[np.float64]:
        return np.append(0, np.cumsum(np.diff(self.seconds) * 2 ** (self.semitones[:-1] / 12)))

    def _steps(self, seconds: ArrayLike) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self.seconds, seconds, side="right") - 1, 0)


@dataclass(frozen=True, slots=True)
class MidiNote:
    """Times are seconds from the start of the file, `midi` is the key, and `velocity` is 1 to 127."""

    start: float
    end: float
    midi: int
    velocity: int = 96
    bend: Bend | None = field(default=None, repr=False, compare=False)

    def pitches(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        """What sounds at those times, as fractional MIDI numbers."""
        return self.midi + (self.bend.at(seconds) if self.bend else np.zeros(len(seconds)))


@dataclass(frozen=True)
class Part:
    """`notes` are in time order, and `name` is the track's, in lower case and without accents."""

    notes: list[MidiNote]
    name: str
    program: int


class _Channel:
    """What a synthesiser remembers of a channel. Several tracks may share one."""

    def __init__(self, number: int, *, is_for_drums: bool) -> None:
        self.part_number, self.is_for_drums = number, is_for_drums
        self.program = self.bank = 0
        self.wheel = _CENTRE
        self.parameter = _NO_PARAMETER
        self.values = {_BEND_RANGE: (2, 0), _FINE_TUNING: (64, 0), _COARSE_TUNING: (64, 0)}
        self._bends = {0.0: 0.0}

    def control(self, controller: int, value: int) -> None:
        high, low = self.values.get(self.parameter, (0, 0))
        if controller == _PARAMETER_HIGH:
            self.parameter = value, self.parameter[1]
        elif controller == _PARAMETER_LOW:
            self.parameter = self.parameter[0], value
        elif controller in _OTHER_PARAMETER:
            self.parameter = _NO_PARAMETER
        elif controller == _RESET:  # By the MIDI Association's RP-015, it leaves the range and the tuning.
            self.wheel, self.parameter = _CENTRE, _NO_PARAMETER
        elif controller == _DATA:
            self.values[self.parameter] = value, 0
        elif controller == _DATA_FINE:
            self.values[self.parameter] = high, value
        elif controller in (_INCREMENT, _DECREMENT) and self.parameter == _BEND_RANGE:
            cents = 100 * high + low + (1 if controller == _INCREMENT else -1)
            self.values[self.parameter] = divmod(min(max(cents, 0), 12_700), 100)
        elif controller == _BANK:
            self.bank = value

    @property
    def plays_drums(self) -> bool:
        return self.bank in _DRUM_BANKS or (self.is_for_drums and self.bank != _MELODIC_BANK)

    def note_bend(self, seconds: float) -> None:
        semitones, cents = self.values[_BEND_RANGE]
        fine_high, fine_low = self.values[_FINE_TUNING]
        tuning = self.values[_COARSE_TUNING][0] - 64 + (128 * fine_high + fine_low - _CENTRE) / _CENTRE
        self._bends[seconds] = tuning + (semitones + cents / 100) * (self.wheel - _CENTRE) / _CENTRE

    @cached_property
    def bend(self) -> Bend | None:
        """Ask for it after the last event."""
        if not any(self._bends.values()):
            return None
        return Bend(np.array(list(self._bends)), np.array(list(self._bends.values())))


def pitched_parts(sequence: smf.Sequence) -> list[Part]:
    """All but the drums."""
    drum_channels = _drum_channels(sequence.system_messages)
    ports: defaultdict[int, int] = defaultdict(int)
    names: defaultdict[int, str] = defaultdict(str)
    channels: dict[tuple[int, int], _Channel] = {}
    # By track and channel, and then by key, each with its start and velocity.
    sounding: defaultdict[tuple[int, _Channel], dict[int, tuple[float, int]]] = defaultdict(dict)
    played: list[tuple[int, _Channel, float, float, int, int]] = []

    def channel_at(port: int, number: int) -> _Channel:
        if (port, number) not in channels:
            channels[port, number] = _Channel(number, is_for_drums=number in drum_channels)
        return channels[port, number]

    def release(track: int, channel: _Channel, key: int, end: float) -> None:
        start, velocity = sounding[track, channel].pop(key)
        if end > start:
            played.append((track, channel, start, end, key, velocity))

    for seconds, track, kind, number, data in sequence.events:
        channel = channel_at(ports[track], number)
        if kind in (smf.NOTE_ON, smf.NOTE_OFF):
            (key, velocity), keys = data, sounding[track, channel]
            is_struck = kind == smf.NOTE_ON and velocity > 0
            # Some sequencers write a repeated note's start before the end of the one before it.
            if key in keys and (is_struck or keys[key][0] < seconds):
                release(track, channel, key, seconds)
            if is_struck and not channel.plays_drums:
                keys[key] = (seconds, velocity)
        elif kind == smf.PITCH_BEND:
            channel.wheel = data[0] + 128 * data[1]
            channel.note_bend(seconds)
        elif kind == smf.CONTROL and data[0] in (_SOUND_OFF, _NOTES_OFF):
            for key in [key for key, (start, _) in sounding[track, channel].items() if start < seconds]:
                release(track, channel, key, seconds)
        elif kind == smf.CONTROL and (data[0], channel.parameter) == (_DATA, _MPE_ZONE):
            # One instrument, which gives each note a channel of its own so as to bend it alone.
            members = range(1, 16) if number == 0 else range(14, -1, -1)
            for member in (channel_at(ports[track], other) for other in members[: data[1]]):
                member.part_number, member.is_for_drums = number, False
                member.values[_BEND_RANGE] = (_MPE_BEND_RANGE, 0)
        elif kind == smf.CONTROL:
            channel.control(*data)
            channel.note_bend(seconds)
        elif kind == smf.PROGRAM:
            channel.program = data[0]
        elif kind == smf.PORT and data:
            ports[track] = data[0]
        elif kind in (smf.TRACK_NAME, smf.INSTRUMENT_NAME) and len(names[track]) < 200:
            names[track] += _plain_name(data[:200]) + " "
    for (track, channel), keys in sounding.items():
        for key, (start, _) in list(keys.items()):
            release(track, channel, key, min(sequence.events[-1].seconds, start + _HANGING_SECONDS))

    parts: dict[tuple[int, int], Part] = {}
    for track, channel, start, end, key, velocity in sorted(played, key=lambda note: note[2]):
        part = parts.setdefault((track, channel.part_number), Part([], names[track], channel.program))
        part.notes.append(MidiNote(start, end, key, velocity, channel.bend))
    return list(parts.values())


def _plain_name(raw: bytes) -> str:
    return (
        unicodedata.normalize("NFKD", Encoding("utf-8").decode(raw))
        .encode("ascii", "ignore")
        .decode()
        .lower()
    )


def _drum_channels(system_messages: Sequence[bytes]) -> set[int]:
    drums = {smf.DRUM_CHANNEL}
    for message in system_messages:
        is_roland = message[:1] == b"\x41" and message[2:5] == _GS_RHYTHM_PART
        if is_roland and len(message) > 7 and message[5] >> 4 == 1 and message[6] == 0x15:
            change = drums.add if message[7] else drums.discard
            change(_GS_CHANNELS[message[5] & 0x0F])
    return drums
