"""The edits that are saved with a song, or given in their place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....db.user_data import SavedEdits
from ....editing.voice.document import Edits
from ....editing.voice.edits import Borrow, Tune
from ....retrieval.match import Match
from ..sources import SongRef, SongSources

EditsLike = Edits | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
# Gets the edits that a save would replace, and may raise to keep them. Nobody else saves meanwhile.
CheckSaved = Callable[[Edits], None] | None


@dataclass
class EditDocuments:
    _saved_edits: SavedEdits
    _sources: SongSources

    def saved(self, song: SongRef) -> Edits:
        row = self._sources.row(song)
        return _parsed(row and self._saved_edits.load(row.song_id))

    def earlier(self, song: SongRef) -> list[Edits]:
        """The versions that later saves replaced, oldest first."""
        return list(map(_parsed, self._saved_edits.earlier(self._sources.require_row(song).song_id)))

    def store(self, song_id: int, document: Edits, *, check_saved: CheckSaved = None) -> None:
        check_text = check_saved and (lambda text: check_saved(_parsed(text)))
        self._saved_edits.save(song_id, document.to_text(), check_saved=check_text)

    def document(self, song: SongRef, edits: EditsLike) -> Edits:
        if edits is None:
            return self.saved(song)
        if isinstance(edits, Edits):
            return edits
        return Edits.from_json(edits, span=(song.start, song.end) if isinstance(song, Match) else None)

    def lenders(self, song: SongRef, edits: EditsLike) -> list[SongRef | None]:
        """The songs that the edits borrow from, which no output may replace."""
        found = self.document(song, edits).edits
        melodies = [edit.melody for edit in found if isinstance(edit, Tune)]
        return [*melodies, *(edit.source for edit in found if isinstance(edit, Borrow))]


def _parsed(text: str | None) -> Edits:
    return Edits.from_text(text, "The saved edits") if text else Edits()
