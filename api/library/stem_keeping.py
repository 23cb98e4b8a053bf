"""Gives a song a better vocal stem, lists the stems that songs have, and drops them."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...analysis.voice.methods import BEST_METHOD, checked_method, demucs_model
from ...analysis.voice.stem_fitting import Mismatch
from ...analysis.voice.vocal_stem import Separator
from ...audio.source import Excerpt
from ...base.cancellation import check_cancelled
from ...base.errors import HumseekError, NotFound
from ...base.extras import missing_extra
from ...base.paths import canonical
from ...base.worker import Worker
from ...db import Record, SongRow
from ...db.rows import MIDI_METHOD, StemRow
from ...db.stems import stamp_of
from ...db.store import Store
from ...indexer.analyse import analyse, analyse_with
from ...indexer.sources.stem_names import stem_name
from ...retrieval.searcher import Searcher
from .indexing import Indexing
from .sources import SongRef, SongSources

# Is told how far the work has come, from 0 to 1.
OnFraction = Callable[[float], None] | None


@dataclass(frozen=True)
class SongStem:
    """The file that a song's voice is read from. `method` is `supplied`, or the separator that made it.

    If it `is_kept` it lies in the library, and dropping it frees `size_bytes`. If it is `missing`, or has
    changed, the song is separated afresh meanwhile. `revision` names the separator's weights.
    """

    song_id: int
    title: str
    method: str
    path: str
    size_bytes: int
    is_kept: bool
    is_instrumental: bool
    missing: bool
    quality_db: float | None
    revision: str | None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class StemKeeping:
    _store: Store
    _sources: SongSources
    _indexing: Indexing
    _searcher: Searcher

    def all(self) -> list[SongStem]:
        """By artist and title."""
        stems = self._store.stems.all()
        return [
            self._shown(row, stems[row.song_id]) for row in self._store.songs.all() if row.song_id in stems
        ]

    def of_song(self, song: SongRef) -> SongStem | None:
        row = self._sources.require_row(song)
        stem = self._store.stems.get(row.song_id)
        return stem and self._shown(row, stem)

    def install_advice(self) -> str | None:
        """How to install a better separator than ours, if there is none."""
        return None if find_spec("demucs") else str(missing_extra("demucs"))

    def clean(
        self, song: SongRef, method: str | None, device: str | None, on_progress: OnFraction = None
    ) -> SongStem:
        row, method = self._recording(song), checked_method(method or BEST_METHOD)
        if not demucs_model(method):
            raise HumseekError(f"The method {method} needs nothing kept; drop the song's stem to use ours.")
        if (stem := self.of_song(row.song_id)) and stem.method == method and not stem.missing:
            return stem
        output = self.new_file()
        try:
            return self._hear(
                row, partial(analyse, new_stem=output, separator=Separator(method, device)), on_progress
            )
        finally:
            output.unlink(missing_ok=True)

    def supply(
        self,
        song: SongRef,
        file: str | os.PathLike[str],
        *,
        name: str | None = None,
        on_progress: OnFraction = None,
    ) -> SongStem:
        """`name` stands for the file's own in messages, and says what it holds."""
        row, path = self._recording(song), canonical(file)
        name = name or Path(path).name
        said = stem_name(name)
        offered = StemRow(
            path, stamp_of(path) or "", is_instrumental=bool(said and said.part == "instrumental")
        )
        try:
            return self._hear(row, partial(analyse_with, offered=offered), on_progress)
        except Mismatch as error:
            raise HumseekError(f"{name} cannot be the stem of {row.title}: {error}.") from error

    def drop(self, songs: Iterable[SongRef], **settings: Any) -> list[SongStem]:
        """The songs whose files are there are heard again. `settings` are those of indexing."""
        rows = [self._sources.require_row(song) for song in songs]
        dropped = [stem for row in rows if (stem := self.of_song(row.song_id))]
        for stem in dropped:
            self._store.stems.drop(stem.song_id)
        ids = {stem.song_id for stem in dropped}
        self._indexing.index({row.path for row in rows if row.song_id in ids}, skip_removed=True, **settings)
        return dropped

    def new_file(self) -> Path:
        """A hidden name in the library. A file of that name is moved if it becomes a song's stem."""
        return self._store.stems.new_file()

    def _recording(self, song: SongRef) -> SongRow:
        row = self._sources.require_row(song)
        if row.method == MIDI_METHOD:
            raise HumseekError(f"{row.title} is a MIDI song, whose melody is apart already.")
        return row

    def _hear(
        self, row: SongRow, job: Callable[[Path | Excerpt], Record], on_progress: OnFraction
    ) -> SongStem:
        def follow(seconds: float) -> None:
            check_cancelled()
            if on_progress:
                on_progress(min(seconds / row.seconds, 1))

        # Its file may have changed since it was indexed, or may still be waiting for that.
        self._indexing.index([self._sources.path(row.song_id)], skip_removed=True)
        fingerprint = self._store.songs.fingerprint(row.song_id) or ""
        with closing(Worker()) as worker:
            record = worker.run(partial(job, self._sources.source(row.song_id)), follow)
        is_stored = self._store.catalogue.replace_analysis(row.song_id, fingerprint, record)
        if not (is_stored and (stem := self.of_song(row.song_id))):
            raise NotFound(f"{row.title} was changed or removed meanwhile; try again.")
        self._searcher.refresh_caches()
        return stem

    def _shown(self, row: SongRow, stem: StemRow) -> SongStem:
        stems = self._store.stems
        is_usable = stems.is_usable(stem)
        return SongStem(
            row.song_id,
            row.title,
            row.method,
            stem.path,
            Path(stem.path).stat().st_size if is_usable else 0,
            stems.is_kept(stem),
            stem.is_instrumental,
            not is_usable,
            row.quality_db,
            stem.revision,
        )
