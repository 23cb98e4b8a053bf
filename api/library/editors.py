"""A song's sung notes, and edits to its singing. It keeps an `Editor` open for each of the latest songs."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, Literal, cast

from ...analysis.note_dynamics import DynamicNote
from ...audio import decode, encode, midi, synth
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from ...db.user_data import SavedEdits
from ...editing.voice.curves import Curves
from ...editing.voice.document import Edits
from ...editing.voice.editor import Drawn, Editor
from ...editing.voice.edits import Borrow
from ...editing.voice.expressions import Ornament
from ...editing.voice.scales import Key
from ...editing.voice.vocal_track import VocalTrack
from ...retrieval.match import Match
from .outputs import OnSeconds, OnWarning, Outputs
from .sources import SongFile, SongRef, SongSources, is_song_ref

EditsLike = Edits | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
EditedPart = Literal["mix", "vocals", "accompaniment", "harmony", "tone"]

# Songs whose analysis is kept, at up to 90 MB each: the one in hand, and two to borrow from or go back to.
_OPEN_SONGS = 3


class Editors:
    def __init__(self, saved_edits: SavedEdits, sources: SongSources, outputs: Outputs) -> None:
        self._saved_edits = saved_edits
        self._sources = sources
        self._outputs = outputs
        self._editors = lru_cache(_OPEN_SONGS)(_editor_of)

    def notes(
        self, song: SongRef, edits: EditsLike, start: float | None, end: float | None, *, edited: bool = False
    ) -> list[DynamicNote]:
        if edited:
            return self.drawn(song, edits, start, end).edited_notes
        document = self.document(song, edits)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.notes(document, start, end)

    def drawn(self, song: SongRef, edits: EditsLike, start: float | None, end: float | None) -> Drawn:
        document = self.document(song, edits).with_ornaments(self.ornament)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.drawn(document, start, end)

    def export_notes(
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
        notes = self.notes(song, edits, start, end, edited=edited)
        if not notes:
            raise HumseekError("Nobody sings there, so there are no notes to write; try another range.")
        melody = (midi.MidiNote(note.start, note.end, round(note.pitch)) for note in notes)
        self._outputs.write_bytes(target, midi.melody_file(melody), on_warning=on_warning)
        return notes

    def key(self, song: SongRef, start: float | None, end: float | None) -> Key:
        with self._editing(song, start, end) as (editor, start, end):
            return editor.keys.key(start, end)

    def curves(self, song: SongRef, edits: EditsLike, start: float | None, end: float | None) -> Curves:
        document = self.document(song, edits).with_ornaments(self.ornament)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.curves(document, start, end)

    def ornament(self, song: SongRef, start: float | None, end: float | None) -> Ornament:
        hints = self.saved(song)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.ornament(hints, start, end)

    def render(
        self,
        song: SongRef,
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        part: EditedPart = "mix",
    ) -> Iterator[Sound]:
        document = self.document(song, edits).with_ornaments(self.ornament)
        with self._editing(song, start, end) as (editor, start, end):
            yield from editor.render(document, start, end, part=part)

    @contextmanager
    def reader(
        self, song: SongRef, edits: EditsLike
    ) -> Iterator[Callable[[EditedPart, float, float], Sound]]:
        """Reads a part of the edited song between two times. The file stays open between reads."""
        with self.opened(song, edits) as (editor, document):
            yield lambda part, start, end: Sound.joined(editor.render(document, start, end, part=part))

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
        document = self.document(song, edits)
        target = self._outputs.check(output, song, *self.lenders(song, document))
        encode.format_of(target)
        tags = self._sources.tags(song, start, end, edits=document)
        chunks = self.render(song, document, start, end, part=part)
        self._outputs.write_sound(target, chunks, tags=tags, on_progress=on_progress, on_warning=on_warning)
        return target

    def saved(self, song: SongRef) -> Edits:
        row = self._sources.row(song)
        text = row and self._saved_edits.load(row.song_id)
        return Edits.from_text(text, "The saved edits") if text else Edits()

    def save(self, song: SongRef, edits: EditsLike) -> Edits:
        row = self._sources.require_row(song)
        document = self.document(song, edits).with_ornaments(self.ornament).ending_by(row.seconds)
        text = document.to_text()
        if document.edits:
            with self._editing(row.song_id, None, None) as (editor, _, _):
                editor.check(document)
        self._saved_edits.save(row.song_id, text)
        return document

    def warm_up(self) -> None:
        """Compiles the kernels now, so that the first edit is as quick as the rest."""
        two_notes = synth.sing(synth.melody("C4 E4"), rate_hz=16_000)
        edits = Edits.from_json([{"type": "note", "start": 0.3, "end": 1.3, "cents": 100, "damping": 0.5}])
        list(Editor(VocalTrack.of(two_notes)).render(edits, 0, 1.5))

    def document(self, song: SongRef, edits: EditsLike) -> Edits:
        if edits is None:
            return self.saved(song)
        if isinstance(edits, Edits):
            return edits
        return Edits.from_json(edits, span=(song.start, song.end) if isinstance(song, Match) else None)

    def lenders(self, song: SongRef, edits: EditsLike) -> list[SongRef | None]:
        """The songs that the edits borrow from, which no output may replace."""
        return [edit.source for edit in self.document(song, edits).edits if isinstance(edit, Borrow)]

    @contextmanager
    def opened(self, song: SongRef | BinaryIO, edits: EditsLike) -> Iterator[tuple[Editor, Edits]]:
        """The editor of a song or of an open file, and the edits made ready for it."""
        if is_song_ref(song):
            document = self.document(song, edits).with_ornaments(self.ornament)
            with self._editing(song, 0, math.inf) as (editor, _, _):
                yield editor, document
            return
        file = cast(BinaryIO, song)
        document = edits if isinstance(edits, Edits) else Edits.from_json(edits or [])
        seconds = decode.length_seconds(file)
        with VocalTrack(lambda start: decode.stream(file, start_seconds=start), seconds) as track:
            yield Editor(track), document.with_ornaments(self.ornament)

    @contextmanager
    def _editing(
        self, song: SongRef, start: float | None, end: float | None
    ) -> Iterator[tuple[Editor, float, float]]:
        """The song's editor, and the part of that range which the song has."""
        start, end = self._sources.span(song, start, end)
        sources = self._sources
        editor = self._editors(sources.file(song), sources.seconds(song), sources.method(song))
        with editor.track:
            yield editor.with_words(self._word_starts(song)), start, end

    def _word_starts(self, song: SongRef) -> list[float]:
        description = self._sources.description(song)
        return [word.start for line in description.lyrics for word in line.words] if description else []


def _editor_of(file: SongFile, seconds: float, method: str) -> Editor:
    return Editor(VocalTrack(file.stream, seconds, method=method))
