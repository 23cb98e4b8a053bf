"""Keeps an `Editor` open for each of the latest songs, since analysing the singing takes time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import BinaryIO, Literal, cast

from ...analysis.voice.vocal_stem import stem_of
from ...audio import synth
from ...audio.io import decode
from ...audio.sound import Sound
from ...editing.voice.document import Edits
from ...editing.voice.editor import Editor
from ...editing.voice.expressions import Ornament
from ...editing.voice.vocal_track import VocalTrack
from .edit_documents import EditDocuments, EditsLike
from .separations import OPEN_SONGS, Separations
from .sources import SongRef, SongSources, is_song_ref

EditedPart = Literal["mix", "vocals", "accompaniment", "harmony", "tone"]


class Editors:
    def __init__(self, documents: EditDocuments, sources: SongSources, separations: Separations) -> None:
        self.documents = documents
        self._sources = sources
        self._editors = lru_cache(OPEN_SONGS)(Editor)
        self._separations = separations

    def prepared(self, song: SongRef, edits: EditsLike) -> Edits:
        """The edits, with each borrowed ornament read from its source."""
        return self.documents.document(song, edits).with_ornaments(self.ornament)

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
            yield Editor(track), document.with_ornaments(self.ornament)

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

    def _word_starts(self, song: SongRef) -> list[float]:
        description = self._sources.description(song)
        return [word.start for line in description.lyrics for word in line.words] if description else []
