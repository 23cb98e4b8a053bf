"""A song's sung notes and its key."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import mode

from ....analysis.notes.dynamics import DynamicNote
from ....analysis.song.bars import RATE_HZ, Bars, find_bars
from ....analysis.song.beats import CONTEXT_SECONDS
from ....analysis.song.facts import LONGEST_SONG_SECONDS
from ....analysis.song.scales import Key
from ....audio.io.reduction import resampled
from ....audio.sound import Sound
from ....base.errors import HumseekError
from ....db import Description
from ....editing.voice.editor import Drawn
from ....exports.midi import midi_file
from ....exports.musicxml import lead_sheet
from ....exports.underlay import Melody
from ..outputs import OnWarning, Outputs
from ..sections import Sections
from ..sources import SongRef, SongSources
from .edit_documents import EditDocuments, EditsLike
from .editors import Editors


@dataclass
class Notes:
    _documents: EditDocuments
    _editors: Editors
    _sources: SongSources
    _describe: Callable[[SongRef], Description]
    _sections: Sections
    _outputs: Outputs

    def of_song(
        self, song: SongRef, edits: EditsLike, start: float | None, end: float | None, *, edited: bool = False
    ) -> list[DynamicNote]:
        if edited:
            return self.drawn(song, edits, start, end).edited_notes
        document = self._documents.document(song, edits)
        with self._editors.editing(song, start, end) as (editor, start, end):
            return editor.notes(document, start, end)

    def drawn(self, song: SongRef, edits: EditsLike, start: float | None, end: float | None) -> Drawn:
        document = self._editors.prepared(song, edits)
        with self._editors.editing(song, start, end) as (editor, start, end):
            return editor.drawn(document, start, end)

    def melody(
        self, song: SongRef, edits: EditsLike, start: float | None, end: float | None, *, edited: bool = False
    ) -> Melody:
        drawn, key = self.drawn(song, edits, start, end), self.key(song, start, end)
        if not edited:
            return Melody(drawn.notes, key, drawn.curves.sung)
        moves = [
            round(after.pitch - note.pitch)
            for note, after in zip(drawn.notes, drawn.edited_notes, strict=True)
        ]
        return Melody(
            drawn.edited_notes, replace(key, tonic=(key.tonic + mode(moves or [0])) % 12), drawn.curves.edited
        )

    def export(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        edited: bool = False,
        on_warning: OnWarning = None,
    ) -> list[DynamicNote]:
        target = self._outputs.check(output, song)
        is_midi = target.suffix.lower() in (".mid", ".midi")
        if not is_midi and target.suffix.lower() not in (".musicxml", ".xml"):
            raise HumseekError(f"{target.name}: end the name in .mid or, for a lead sheet, in .musicxml.")
        first, last = self._sources.span(song, start, end)
        if not is_midi and last - first > LONGEST_SONG_SECONDS:
            raise HumseekError(
                f"A lead sheet holds {LONGEST_SONG_SECONDS // 60} minutes at most; give a range."
            )
        melody = self.melody(song, edits, start, end, edited=edited)
        if not melody.notes:
            raise HumseekError("Nobody sings there, so there are no notes to write; try another range.")
        found = self._describe(song)
        bars = self._bars(song, first, max(last, melody.notes[-1].end))
        if is_midi:
            content = midi_file(found, melody, bars)
        else:
            content = lead_sheet(found, melody, bars, self._sections.of(song), start=first)
        self._outputs.write_bytes(target, content, on_warning=on_warning)
        return self.of_song(song, edits, start, end, edited=edited)

    def _bars(self, song: SongRef, start: float, end: float) -> Bars:
        if end - start > LONGEST_SONG_SECONDS:
            return Bars.even(end)
        chunks = self._sources.stream(song, max(start - CONTEXT_SECONDS, 0), end + CONTEXT_SECONDS)
        return find_bars(Sound.joined(resampled((chunk.mono() for chunk in chunks), RATE_HZ)))

    def key(self, song: SongRef, start: float | None, end: float | None) -> Key:
        with self._editors.editing(song, start, end) as (editor, start, end):
            return editor.keys.key(start, end)
