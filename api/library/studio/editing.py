"""A song with its singing edited: the pitch curves, the sound and files of it, and saving the edits."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ....audio.io import encode
from ....audio.sound import Sound
from ....editing.voice.curves import Curves
from ....editing.voice.document import Edits
from ..outputs import OnSeconds, OnWarning, Outputs
from ..sources import SongRef, SongSources
from .edit_documents import CheckSaved, EditDocuments, EditsLike
from .editors import EditedPart, Editors


@dataclass
class Editing:
    _documents: EditDocuments
    _editors: Editors
    _sources: SongSources
    _outputs: Outputs

    def curves(self, song: SongRef, edits: EditsLike, start: float | None, end: float | None) -> Curves:
        document = self._editors.prepared(song, edits)
        with self._editors.editing(song, start, end) as (editor, start, end):
            return editor.curves(document, start, end)

    def render(
        self,
        song: SongRef,
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        part: EditedPart = "mix",
    ) -> Iterator[Sound]:
        document = self._editors.prepared(song, edits)
        with self._editors.editing(song, start, end) as (editor, start, end):
            yield from editor.render(document, start, end, part=part)

    def export(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        part: EditedPart = "mix",
        on_progress: OnSeconds = None,
        on_warning: OnWarning = None,
    ) -> Path:
        document = self._documents.document(song, edits)
        target = self._outputs.check(output, song, *self._documents.lenders(song, document))
        encode.format_of(target)
        tags = self._sources.tags(song, start, end, edits=document)
        chunks = self.render(song, document, start, end, part=part)
        self._outputs.write_sound(target, chunks, tags=tags, on_progress=on_progress, on_warning=on_warning)
        return target

    def save(self, song: SongRef, edits: EditsLike, *, check_saved: CheckSaved = None) -> Edits:
        row = self._sources.identified_row(song)
        document = self._editors.prepared(song, edits).ending_by(self._sources.seconds(row.song_id))
        if document.edits:
            with self._editors.editing(row.song_id, None, None) as (editor, _, _):
                editor.check(document)
        self._documents.store(row.song_id, document, check_saved=check_saved)
        return document
