"""A song's sections."""

from dataclasses import dataclass

from ...analysis.song.sections import Section
from ...analysis.song.sung_sections import stored_sections
from ...db.store import Store
from ...indexer.analyse import analyse
from .sources import SongRef, SongSources


@dataclass
class Sections:
    _store: Store
    _sources: SongSources

    def stored(self, song_id: int) -> list[Section]:
        """Quickly, so a song whose facts are still to come has none."""
        return self._of_form(self._store.facts.form(song_id), song_id)

    def of(self, song: SongRef) -> list[Section]:
        """A song that has no facts yet is heard now."""
        row = self._sources.row(song)
        if row and row.sung_share is not None:
            return self.stored(row.song_id)
        return self._of_form(analyse(self._sources.source(song)).facts.form, row and row.song_id)

    def _of_form(self, form: bytes | None, song_id: int | None) -> list[Section]:
        return list(stored_sections(form, tuple(self._store.text.lyric_lines(song_id)) if song_id else ()))
