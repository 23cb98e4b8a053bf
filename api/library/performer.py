"""Plays an instrument: one note, or the melody of a song, a hum or a MIDI file."""

import math
from dataclasses import dataclass
from typing import BinaryIO, cast

from ...analysis.separation import Separation, separate
from ...audio import decode, midi
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from ...audio.source import source_name
from ...audio.units import parse_pitch
from ...editing.instruments import performance
from ...editing.instruments.performance import PlayedNote
from .instruments import InstrumentRef, Instruments
from .passage_limit import LONGEST_PASSAGE_SECONDS, passage_end, too_long
from .separations import Separations
from .sources import SongRef, SongSources, checked_range, is_song_ref

_MIDI_RATE_HZ = 44_100
_MOST_SEMITONES = 48


@dataclass(frozen=True)
class Performance:
    sound: Sound
    notes: tuple[PlayedNote, ...]
    warnings: tuple[str, ...]


class Performer:
    def __init__(self, instruments: Instruments, sources: SongSources, separations: Separations) -> None:
        self._instruments = instruments
        self._sources = sources
        self._separations = separations

    def note(self, instrument: InstrumentRef, pitch: float | str, seconds: float) -> Performance:
        model = self._instruments.get(instrument)
        if isinstance(pitch, str):
            pitch = parse_pitch(pitch)
        sound = model.note(pitch, seconds)
        return Performance(sound, (PlayedNote(0, seconds, pitch),), model.range_warnings([pitch]))

    def play(
        self,
        instrument: InstrumentRef,
        song: SongRef | BinaryIO,
        start: float | None,
        end: float | None,
        *,
        mix: bool = False,
        transpose: float = 0,
    ) -> Performance:
        model = self._instruments.get(instrument)
        if not abs(transpose) <= _MOST_SEMITONES:
            raise HumseekError(f"Transpose by {_MOST_SEMITONES} semitones at most.")
        source = self._sources.source(song) if is_song_ref(song) else cast(BinaryIO, song)
        start, end = checked_range(song, start, end)

        if midi.is_midi(source) and not mix:
            melody = performance.written_melody(midi.read_melody(source))
            end = min(melody[-1].end + performance.RELEASE_SECONDS, end or math.inf)
            if end - start > LONGEST_PASSAGE_SECONDS:
                raise too_long(source)
            separated = None
            original = performance.silence(start, end, _MIDI_RATE_HZ)
        else:
            end = passage_end(source, start, end)
            separated = self._separated(song, start, end)
            original = separated.mix.crop(start, end)
            if midi.is_midi(source):
                melody = performance.written_melody(midi.read_melody(source))
            else:
                melody = performance.sung_melody(separated.pitch_map.line(), separated.vocals)

        notes = tuple(note.moved(transpose) for note in melody if note.end > start and note.start < end)
        if not notes or not original.frames:
            raise HumseekError(
                f"{source_name(source)} has no melody there; choose a passage with singing in it."
            )
        sound = performance.perform(model, notes, original)
        if separated and mix:
            voice = separated.vocals.crop(start, end)
            sound = performance.in_place_of(voice, sound, original - voice)
        return Performance(sound, notes, model.range_warnings([note.pitch for note in notes]))

    def _separated(self, song: SongRef | BinaryIO, start: float, end: float) -> Separation:
        if is_song_ref(song):
            return self._separations.passage(song, start, end)
        return separate(decode.read(cast(BinaryIO, song), start_seconds=start, end_seconds=end))
