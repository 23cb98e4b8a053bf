"""A song's sung notes, and edits to its singing.

Wherever `edits` is asked for, give the document as parsed JSON, only its list of edits, or an `Edits`; None
means those saved with the song. When the song is a `Match`, an edit with no times covers the match.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ...audio import decode, encode, midi
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from .core import LibraryCore, SongRef
from .match import Match
from .outputs import OnWarning

if TYPE_CHECKING:
    from ...analysis.note_dynamics import DynamicNote
    from ...editing.voice.curves import Curves
    from ...editing.voice.document import Edits
    from ...editing.voice.editor import Editor
    from ...editing.voice.expressions import Ornament
    from ...editing.voice.scales import Key

EditsLike: TypeAlias = "Edits | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None"
EditedPart = Literal["mix", "vocals", "accompaniment", "tone"]

# Songs whose analysis is kept, at up to 90 MB each: the one in hand, and two to borrow from or go back to.
_OPEN_SONGS = 3


class Editing(LibraryCore):
    def __init__(self, directory: str | os.PathLike[str] | None = None) -> None:
        super().__init__(directory)
        self._editors = lru_cache(_OPEN_SONGS)(_editor_of)

    def notes(
        self, song: SongRef, edits: EditsLike = None, *, start: float | None = None, end: float | None = None
    ) -> list["DynamicNote"]:
        """The notes that sound in that range, as they were sung. Of the edits, only pitch hints count."""
        document = self._document(song, edits)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.notes(document, start, end)

    def export_notes(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        on_warning: OnWarning = None,
    ) -> list["DynamicNote"]:
        """Writes `notes` as a MIDI file, and returns them."""
        target = self._check_output(output, song)
        if target.suffix.lower() not in (".mid", ".midi"):
            raise HumseekError(f"{target.name}: end the name in .mid.")
        notes = self.notes(song, edits, start=start, end=end)
        if not notes:
            raise HumseekError("Nobody sings there, so there are no notes to write; try another range.")
        melody = (midi.MidiNote(note.start, note.end, round(note.pitch)) for note in notes)
        self._outputs.write_bytes(target, midi.melody_file(melody), on_warning=on_warning)
        return notes

    def key(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> "Key":
        """The key and tuning that a `tune` edit over that range uses when it names no scale."""
        with self._editing(song, start, end) as (editor, start, end):
            return editor.keys.key(start, end)

    def pitch_curves(
        self, song: SongRef, edits: EditsLike = None, *, start: float | None = None, end: float | None = None
    ) -> "Curves":
        """The sung and the edited pitch, and the gain, every 5 ms. No sound is made, so it is quick."""
        document = self._with_ornaments(self._document(song, edits))
        with self._editing(song, start, end) as (editor, start, end):
            return editor.curves(document, start, end)

    def ornament(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> "Ornament":
        """The `curve` and `seconds` that let a `borrow` edit lay this stretch of singing on another."""
        hints = self.saved_edits(song)
        with self._editing(song, start, end) as (editor, start, end):
            return editor.ornament(hints, start, end)

    def edit(
        self,
        song: SongRef,
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
    ) -> Sound:
        """That range with the edits applied. `tone` is the edited pitch line as a sine tone."""
        return Sound.joined(self.stream_edit(song, edits, start=start, end=end, part=part))

    def stream_edit(
        self,
        song: SongRef,
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
    ) -> Iterator[Sound]:
        """`edit` in consecutive chunks, for a range too long to hold. A refusal comes before the first."""
        document = self._with_ornaments(self._document(song, edits))
        with self._editing(song, start, end) as (editor, start, end):
            yield from editor.render(document, start, end, part=part)

    def export_edit(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
        on_warning: OnWarning = None,
    ) -> Path:
        """Writes `edit` with the song's tags, in the format of the extension. A failure leaves no file."""
        from ...editing.voice.edits import Borrow

        document = self._document(song, edits)
        lenders = [edit.source for edit in document.edits if isinstance(edit, Borrow)]
        target = self._check_output(output, song, *lenders)
        encode.format_of(target)
        chunks = self.stream_edit(song, document, start=start, end=end, part=part)
        self._outputs.write_sound(target, chunks, tags=self._tags(song), on_warning=on_warning)
        return target

    def saved_edits(self, song: SongRef) -> "Edits":
        """Empty if none were saved, or the song is not indexed."""
        from ...editing.voice.document import Edits

        row = self._row(song)
        text = row and self._store.load_edits(row.song_id)
        return Edits.from_text(text, "The saved edits") if text else Edits()

    def save_edits(self, song: SongRef, edits: EditsLike) -> "Edits":
        """Replaces an indexed song's edits, unless they would be refused, and returns them as saved.

        A borrowed ornament is saved as its curve, so it outlives its source.
        """
        row = self._require_row(song)
        document = self._with_ornaments(self._document(song, edits))
        text = document.to_text()
        if document.edits:
            with self._editing(row.song_id) as (editor, _, _):
                editor.check(document)
        self._store.save_edits(row.song_id, text)
        return document

    def _document(self, song: SongRef, edits: EditsLike) -> "Edits":
        from ...editing.voice.document import Edits

        if edits is None:
            return self.saved_edits(song)
        if isinstance(edits, Edits):
            return edits
        return Edits.from_json(edits, span=(song.start, song.end) if isinstance(song, Match) else None)

    def _with_ornaments(self, document: "Edits") -> "Edits":
        return document.with_ornaments(lambda source, start, end: self.ornament(source, start=start, end=end))

    @contextmanager
    def _editing(
        self, song: SongRef, start: float | None = None, end: float | None = None
    ) -> Iterator[tuple["Editor", float, float]]:
        """The song's editor, and the part of that range which the song has."""
        start, end = self._range(song, start, end)
        seconds = self._seconds(song)
        if start >= seconds:
            raise HumseekError(f"{self._path(song).name} is {seconds:.2f} s long; start before that.")
        editor = self._editors(self._file_key(song), seconds)
        with editor.singing:
            yield editor, start, seconds if end is None else min(end, seconds)


def _editor_of(file_key: tuple[Path, int, int], seconds: float) -> "Editor":
    from ...editing.voice.editor import Editor
    from ...editing.voice.singing import Singing

    return Editor(Singing(lambda start: decode.stream(file_key[0], start_seconds=start), seconds))
