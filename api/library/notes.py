"""A song's sung notes and its key."""

import os

from ...analysis.notes.dynamics import DynamicNote
from ...analysis.song.scales import Key
from ...audio import midi
from ...base.errors import HumseekError
from ...editing.voice.editor import Drawn
from .edit_documents import EditDocuments, EditsLike
from .editors import Editors
from .outputs import OnWarning, Outputs
from .sources import SongRef


class Notes:
    def __init__(self, documents: EditDocuments, editors: Editors, outputs: Outputs) -> None:
        self._documents = documents
        self._editors = editors
        self._outputs = outputs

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
        if target.suffix.lower() not in (".mid", ".midi"):
            raise HumseekError(f"{target.name}: end the name in .mid.")
        notes = self.of_song(song, edits, start, end, edited=edited)
        if not notes:
            raise HumseekError("Nobody sings there, so there are no notes to write; try another range.")
        melody = (midi.MidiNote(note.start, note.end, round(note.pitch)) for note in notes)
        self._outputs.write_bytes(target, midi.melody_file(melody), on_warning=on_warning)
        return notes

    def key(self, song: SongRef, start: float | None, end: float | None) -> Key:
        with self._editors.editing(song, start, end) as (editor, start, end):
            return editor.keys.key(start, end)
