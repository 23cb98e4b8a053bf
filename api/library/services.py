"""Builds `Library`'s collaborators, and hands each the others that it needs.

Those that load numba and scipy are imported on first use, so that listing songs does not wait for them.
To add one, give it a module and a method here.
"""

from __future__ import annotations

import threading
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ...db.store import Store
from ...retrieval.index.preparation import Preparation
from .backups import Backups
from .collection import Collection
from .lyrics import Lyrics
from .outputs import Outputs
from .sources import SongSources

if TYPE_CHECKING:
    from ...retrieval.searcher import Searcher
    from .exporting.batch_exports import BatchExports
    from .exporting.datasets import Datasets
    from .exporting.karaoke import Karaoke
    from .exporting.stem_exports import StemExports
    from .indexing import Indexing
    from .search import Search
    from .sections import Sections
    from .separations import Separations
    from .stem_keeping import StemKeeping
    from .studio.beats import Beats
    from .studio.edit_documents import EditDocuments
    from .studio.editing import Editing
    from .studio.editors import Editors
    from .studio.harmony import Harmony
    from .studio.instruments import Instruments
    from .studio.notes import Notes
    from .studio.performer import Performer
    from .studio.practice import Practice
    from .studio.takes import Takes
    from .transcribing import Transcribing
    from .whisper_models import WhisperModels

Service = TypeVar("Service")

_BUILDING = threading.RLock()


class _BuiltOnce(cached_property[Service]):
    """From Python 3.12 on, `cached_property` lets two threads each build their own, with its own caches."""

    def __get__(self, instance: Any, owner: Any = None) -> Service:  # pyright: ignore[reportIncompatibleMethodOverride]
        with _BUILDING:
            return super().__get__(instance, owner)


class Services:
    def __init__(self, directory: Path) -> None:
        self.store = Store(directory)
        self.sources = SongSources(self.store.songs, self.store.catalogue, self.store.text)
        self.outputs = Outputs(self.store, self.sources)
        self.collection = Collection(self.store, self.sources)
        self.backups = Backups(self.store, self.outputs)
        self.preparation = Preparation()
        self.lyrics = Lyrics(self.store.transcripts, self.sources, self.outputs, lambda: self.karaoke)

    @_BuiltOnce
    def searcher(self) -> Searcher:
        from ...retrieval.searcher import Searcher

        return Searcher(self.store, self.preparation)

    @_BuiltOnce
    def search(self) -> Search:
        from .search import Search

        return Search(self.store, self.sources, self.searcher, self.whisper_models)

    @_BuiltOnce
    def indexing(self) -> Indexing:
        from .indexing import Indexing

        return Indexing(self.store, self.collection, self.searcher)

    @_BuiltOnce
    def whisper_models(self) -> WhisperModels:
        from .whisper_models import WhisperModels

        return WhisperModels(self.store.transcripts, self.store.sounds)

    @_BuiltOnce
    def transcribing(self) -> Transcribing:
        from .transcribing import Transcribing

        return Transcribing(
            self.store, self.sources, self.collection, self.indexing, self.separations, self.whisper_models
        )

    @_BuiltOnce
    def separations(self) -> Separations:
        from .separations import Separations

        return Separations(self.sources, self.store.analyses, self.store.stems)

    @_BuiltOnce
    def stem_keeping(self) -> StemKeeping:
        from .stem_keeping import StemKeeping

        return StemKeeping(self.store, self.sources, self.indexing, self.searcher)

    @_BuiltOnce
    def batch_exports(self) -> BatchExports:
        from .exporting.batch_exports import BatchExports

        return BatchExports(self.store.songs, self.sources, self.separations, self.outputs)

    @_BuiltOnce
    def datasets(self) -> Datasets:
        from .exporting.datasets import Datasets

        return Datasets(self.store, self.sources, self.separations, self.searcher, self.outputs)

    @_BuiltOnce
    def stem_exports(self) -> StemExports:
        from .exporting.stem_exports import StemExports

        return StemExports(self.sources, self.separations, self.outputs)

    @_BuiltOnce
    def edit_documents(self) -> EditDocuments:
        from .studio.edit_documents import EditDocuments

        return EditDocuments(self.store.edits, self.sources)

    @_BuiltOnce
    def editors(self) -> Editors:
        from .studio.editors import Editors

        return Editors(self.edit_documents, self.sources, self.separations)

    @_BuiltOnce
    def notes(self) -> Notes:
        from .studio.notes import Notes

        return Notes(
            self.edit_documents,
            self.editors,
            self.sources,
            self.lyrics.description,
            self.sections,
            self.outputs,
        )

    @_BuiltOnce
    def karaoke(self) -> Karaoke:
        from .exporting.karaoke import Karaoke

        return Karaoke(self.sources, self.separations, self.notes, self.outputs)

    @_BuiltOnce
    def editing(self) -> Editing:
        from .studio.editing import Editing

        return Editing(self.edit_documents, self.editors, self.sources, self.outputs)

    @_BuiltOnce
    def takes(self) -> Takes:
        from .studio.takes import Takes

        return Takes(self.store.takes, self.sources)

    @_BuiltOnce
    def practice(self) -> Practice:
        from .studio.practice import Practice

        return Practice(
            self.sources, self.collection, self.separations, self.editors, self.takes, self.outputs
        )

    @_BuiltOnce
    def sections(self) -> Sections:
        from .sections import Sections

        return Sections(self.store, self.sources)

    @_BuiltOnce
    def beats(self) -> Beats:
        from .studio.beats import Beats

        return Beats(self.sources)

    @_BuiltOnce
    def harmony(self) -> Harmony:
        from .studio.harmony import Harmony

        return Harmony(self.sources, self.separations, self.editors, self.takes)

    @_BuiltOnce
    def instruments(self) -> Instruments:
        from .studio.instruments import Instruments

        return Instruments(self.store.instruments, self.outputs)

    @_BuiltOnce
    def performer(self) -> Performer:
        from .studio.performer import Performer

        return Performer(self.instruments, self.sources, self.editors, self.outputs)
