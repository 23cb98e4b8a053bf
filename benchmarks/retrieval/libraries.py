"""The libraries that the search benchmarks ask. Each is built on first use and then kept up to date."""

from collections.abc import Collection
from contextlib import closing
from pathlib import Path

from corpora import emotify
from corpora.data import WORK
from corpora.tunes import COLLECTIONS
from humseek.api import Library
from humseek.db.store import Store
from humseek.retrieval.findings import confidences
from humseek.retrieval.index.caches import Caches
from humseek.retrieval.melody.query import Query
from humseek.retrieval.melody.ranking import SongFits, align_songs, weigh
from humseek.retrieval.melody.window import Window, windows_of

from .queries import Question
from .recordings import recording_files, stem_of, tune_files, tuning_files

LARGE = WORK / "libraries" / "large"


def recordings_library(method: str = "neural") -> Library:
    return _library(LARGE.with_name(f"recordings-{method}"), recording_files(), method=method)


def large_files() -> list[Path]:
    """Some 10,000 MIDI melodies, the 94 recordings, 200 excerpts of pop and rock, and those to tune on."""
    return [*recording_files(), *tuning_files(), *emotify.excerpts(), *tune_files(*COLLECTIONS)]


def large_library() -> Library:
    return _library(LARGE, large_files())


def _library(directory: Path, paths: list[Path], method: str = "neural") -> Library:
    library = Library(directory)
    library.index(paths, method=method, redo=True)
    return library


def rank_among(question: Question, stems: list[str]) -> float:
    """From 1; infinite if no right song is listed."""
    stems = [stem for stem in stems if stem not in question.left_out]
    return next((place for place, stem in enumerate(stems, 1) if stem in question.answers), float("inf"))


class Examiner:
    """Asks by melody as `Library.search` does, but can leave songs out, to ask with the answer absent."""

    def __init__(self, library: Library) -> None:
        with library, closing(Store(library.directory)) as store:
            self.melodies, self.shortlist = Caches(library.directory / "cache", store.analyses).current()
            songs = store.songs.by_id(self.melodies.song_ids.tolist())
        # By song number.
        self.stems = [stem_of(songs[song_id].path) for song_id in self.melodies.song_ids.tolist()]

    def align(self, *tries: Query, use_vowels: bool = True) -> tuple[list[Window], SongFits]:
        windows = [
            window
            for query in tries
            for window in windows_of(self.melodies, self.shortlist, query, use_vowels=use_vowels)
        ]
        return windows, align_songs(windows, top=10)

    def ranked(
        self, windows: list[Window], fits: SongFits, without: Collection[str]
    ) -> list[tuple[str, float]]:
        """Each song's stem and confidence, best first."""
        kept = {song: its for song, its in fits.items() if self.stems[song] not in without}
        evidence = [finding.evidence for finding in weigh(windows, kept).values()]
        stems = (self.stems[song] for song in kept)
        return sorted(zip(stems, confidences(evidence).tolist(), strict=True), key=lambda song: -song[1])
