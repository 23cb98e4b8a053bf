"""Plays an instrument: one note, or the melody of a song, a hum or a MIDI file."""

import math
import os
from dataclasses import dataclass
from typing import BinaryIO, cast

from ....audio import midi
from ....audio.io import encode
from ....audio.sound import Sound
from ....audio.source import Source, source_name
from ....audio.units import parse_pitch
from ....base.errors import HumseekError
from ....editing.instruments import performance
from ....editing.instruments.performance import PlayedNote
from ....editing.voice.document import Edits
from ....editing.voice.edits import Gain, PitchHintEdit
from ..outputs import OnWarning, Outputs
from ..sources import SongRef, SongSources, checked_range, is_song_ref, past_the_end
from .edit_documents import EditsLike
from .editors import Editors
from .instruments import InstrumentRef, Instruments
from .passage_limit import LONGEST_PASSAGE_SECONDS, passage_end, too_long

_MIDI_RATE_HZ = 44_100
_MOST_SEMITONES = 48


@dataclass(frozen=True)
class Performance:
    sound: Sound
    notes: tuple[PlayedNote, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Passage:
    """A melody, the voice that has it, and the rest of the sound."""

    melody: list[PlayedNote]
    voice: Sound
    backing: Sound


@dataclass
class Performer:
    _instruments: Instruments
    _sources: SongSources
    _editors: Editors
    _outputs: Outputs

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
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        mix: bool = False,
        transpose: float = 0,
        expression: bool = False,
    ) -> Performance:
        model = self._instruments.get(instrument)
        if not abs(transpose) <= _MOST_SEMITONES:
            raise HumseekError(f"Transpose by {_MOST_SEMITONES} semitones at most.")
        source = self._sources.source(song) if is_song_ref(song) else cast(BinaryIO, song)
        start, end = checked_range(song, start, end)

        if not midi.is_midi(source):
            end = passage_end(source, start, end)
            passage = self._sung(song, edits, start, end, expression)
        elif mix:
            end = passage_end(source, start, end)
            passage = self._arranged(song, source, start, end)
        else:
            melody = performance.written_melody(midi.read_melody(source))
            end = min(melody[-1].end + performance.RELEASE_SECONDS, end or math.inf)
            if end - start > LONGEST_PASSAGE_SECONDS:
                raise too_long(source)
            silence = performance.silence(start, end, _MIDI_RATE_HZ)
            passage = _Passage(melody, silence, silence)

        notes = tuple(
            note.moved(transpose) for note in passage.melody if note.end > start and note.start < end
        )
        if not notes or not passage.voice.frames:
            raise HumseekError(
                f"{source_name(source)} has no melody there; choose a passage with singing in it."
            )
        sound = performance.perform(model, notes, passage.voice)
        if mix:
            sound = performance.in_place_of(passage.voice, sound, passage.backing)
        return Performance(sound, notes, model.range_warnings([note.pitch for note in notes]))

    def export(
        self,
        instrument: InstrumentRef,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        mix: bool = False,
        transpose: float = 0,
        expression: bool = False,
        on_warning: OnWarning = None,
    ) -> Performance:
        edits = self._editors.documents.document(song, edits)
        model_file = instrument if isinstance(instrument, os.PathLike) else None
        target = self._outputs.check(output, song, model_file, *self._editors.documents.lenders(song, edits))
        encode.format_of(target)
        played = self.play(
            instrument, song, edits, start, end, mix=mix, transpose=transpose, expression=expression
        )
        # A melody that is moved over a backing that is not leaves the mix in no one key.
        key = None if mix and transpose % 12 else transpose
        tags = self._sources.tags(song, start, end, edits=edits, key=key)
        self._outputs.write_sound(target, played.sound, tags=tags, on_warning=on_warning)
        return played

    def _sung(
        self, song: SongRef | BinaryIO, edits: EditsLike, start: float, end: float, expression: bool
    ) -> _Passage:
        with self._editors.opened(song, edits) as (editor, document):
            if start >= editor.track.seconds:
                if is_song_ref(song):
                    raise self._sources.too_short(song)
                raise past_the_end("The recording", editor.track.seconds)

            def heard(part: str, *kinds: type) -> Sound:
                kept = Edits(tuple(edit for edit in document.edits if isinstance(edit, kinds)))
                return Sound.joined(editor.render(kept, start, end, part=part))

            # The voice is wanted only for its level, so the slow edits of its pitch are left out.
            sung, voice = heard("vocals", PitchHintEdit), heard("vocals", PitchHintEdit, Gain)
            melody = performance.sung_melody(editor.drawn(document, start, end), sung, expression=expression)
            return _Passage(melody, voice, heard("accompaniment", PitchHintEdit))

    def _arranged(self, song: SongRef | BinaryIO, source: Source, start: float, end: float) -> _Passage:
        """Of a MIDI file, with its other parts."""
        with self._editors.opened(song, []) as (editor, _):
            stems = editor.track.separation(start, end)
        melody = performance.written_melody(midi.read_melody(source))
        return _Passage(melody, stems.vocals.crop(start, end), stems.accompaniment.crop(start, end))
