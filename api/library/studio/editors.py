"""Keeps an `Editor` open for each of the latest songs, since analysing the singing takes time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from typing import BinaryIO, Literal, cast

from ....analysis.notes.flat import Note
from ....analysis.voice.vocal_stem import stem_of
from ....audio import synth
from ....audio.io import decode
from ....audio.sound import Sound
from ....base.errors import HumseekError
from ....editing.voice.document import Edits
from ....editing.voice.editor import Editor
from ....editing.voice.edits import Refusal, Tune
from ....editing.voice.expressions import Ornament
from ....editing.voice.vocal_track import VocalTrack
from ..separations import OPEN_SONGS, Separations
from ..sources import SongRef, SongSources, is_song_ref
from .edit_documents import EditDocuments, EditsLike
from .melodies import written_melody
from .takes import Take

EditedPart = Literal["mix", "vocals", "accompaniment", "harmony", "tone"]


class Editors:
    def __init__(self, documents: EditDocuments, sources: SongSources, separations: Separations) -> None:
        self.documents = documents
        self._sources = sources
        self._editors = lru_cache(OPEN_SONGS)(Editor)
        self._separations = separations

    def prepared(self, song: SongRef, edits: EditsLike) -> Edits:
        """The edits, with each borrowed ornament and each melody read from its source."""

        def write_out(edit: Tune) -> Tune:
            with self.editing(song, 0, math.inf) as (editor, _, _):
                return self._with_notes(editor, edit)

        return self.documents.document(song, edits).with_ornaments(self.ornament).with_melodies(write_out)

    def melody(self, source: SongRef) -> tuple[list[Note], float]:
        """Its notes as they are written, or else as its singer means them, and its tuning in cents."""
        if written := written_melody(source, self._sources):
            return written, 0.0
        with self.editing(source, 0, math.inf) as (editor, start, end):
            key, sung = editor.keys.key(start, end), editor.notes(self.documents.saved(source), start, end)
        return [Note(note.start, note.end, key.semitone_meant(note.pitch)) for note in sung], key.tuning_cents

    def tuned_take(self, song: SongRef, take: Take, sound: Sound) -> Sound:
        """`sound` is the take's, placed in the time of the mix that it was sung to."""
        if take.role == "practice":
            raise HumseekError(f"Take {take.take_id} is of the harmony, so it cannot be tuned to the melody.")
        melody, _ = self.melody(song)
        with self.editing(song, 0, math.inf) as (editor, start, end):
            cents = editor.keys.tuning_cents(start, end) + 100 * (take.key - round(take.key))
        heard = [
            Note(
                (one.start - take.start) / take.tempo,
                (one.end - take.start) / take.tempo,
                one.pitch + round(take.key),
            )
            for one in melody
        ]
        editor = Editor(VocalTrack.of(replace(sound, first_frame=0)))
        try:
            edit = editor.tuned_to(Tune(end=sound.seconds, tuning_cents=cents), heard)
        except Refusal as error:
            raise HumseekError(
                f"Take {take.take_id} is too far from the melody to be tuned to it."
            ) from error
        return replace(
            Sound.joined(editor.render(Edits((edit,)), 0, sound.seconds)), first_frame=sound.first_frame
        )

    def ornament(self, song: SongRef, start: float | None, end: float | None) -> Ornament:
        hints = self.documents.saved(song)
        with self.editing(song, start, end) as (editor, start, end):
            return editor.ornament(hints, start, end)

    @contextmanager
    def editing(
        self, song: SongRef, start: float | None, end: float | None
    ) -> Iterator[tuple[Editor, float, float]]:
        """The song's editor, and the part of that range which the song has."""
        start, end = self._sources.span(song, start, end)
        with self._separations.track(song) as track:
            yield (
                self._editors(track).knowing(self._word_starts(song), self.documents.saved(song)),
                start,
                end,
            )

    @contextmanager
    def opened(self, song: SongRef | BinaryIO, edits: EditsLike) -> Iterator[tuple[Editor, Edits]]:
        """The editor of a song or of an open file, and the edits made ready for it."""
        if is_song_ref(song):
            document = self.prepared(song, edits)
            with self.editing(song, 0, math.inf) as (editor, _, _):
                yield editor, document
            return
        file = cast(BinaryIO, song)
        document = edits if isinstance(edits, Edits) else Edits.from_json(edits or [])
        seconds = decode.length_seconds(file)
        with VocalTrack(
            lambda start: decode.stream(file, start_seconds=start), seconds, stem_of(file)
        ) as track:
            editor = Editor(track)
            yield (
                editor,
                document.with_ornaments(self.ornament).with_melodies(partial(self._with_notes, editor)),
            )

    @contextmanager
    def reader(
        self, song: SongRef, edits: EditsLike
    ) -> Iterator[Callable[[EditedPart, float, float], Sound]]:
        """Reads a part of the edited song between two times. The file stays open between reads."""
        with self.opened(song, edits) as (editor, document):
            yield lambda part, start, end: Sound.joined(editor.render(document, start, end, part=part))

    def warm_up(self) -> None:
        """Compiles the kernels now, so that the first edit is as quick as the rest."""
        two_notes = synth.sing(synth.melody("C4 E4"), rate_hz=16_000)
        edits = Edits.from_json([{"type": "note", "start": 0.3, "end": 1.3, "cents": 100, "damping": 0.5}])
        list(Editor(VocalTrack.of(two_notes)).render(edits, 0, 1.5))

    def _with_notes(self, editor: Editor, edit: Tune) -> Tune:
        return editor.tuned_to(edit, *self.melody(cast(SongRef, edit.melody)))

    def _word_starts(self, song: SongRef) -> list[float]:
        description = self._sources.description(song)
        return [word.start for line in description.lyrics for word in line.words] if description else []
