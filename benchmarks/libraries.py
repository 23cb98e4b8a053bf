"""The libraries that the search benchmarks ask. Each is built on first use and then kept up to date."""

import zipfile
from contextlib import closing
from itertools import groupby
from pathlib import Path

from corpora.data import DATA, WORK
from corpora.mir1k import Clip, clips
from humseek.api import Library, Match, Sound
from humseek.audio import encode
from humseek.db.store import Store
from humseek.retrieval.caches import Caches
from humseek.retrieval.query import Query
from humseek.retrieval.ranking import Place, best_places, weigh

from .commands import full_songs
from .queries import Question, tune_stem


def recording_files() -> list[Path]:
    """MIR-1K's 82 recordings, each clip mixed at 0 dB, and the twelve produced songs."""
    paths = []
    for recording, parts in groupby(clips(), key=lambda clip: clip.recording):
        paths.append(path := WORK / "recordings" / f"{recording}.flac")
        if not path.exists():
            encode.write(path, Sound.joined(voice + backing for voice, backing in map(Clip.stems, parts)))
    return paths + full_songs()


def tune_files(*collections: str) -> list[Path]:
    paths = []
    with zipfile.ZipFile(DATA / "hums" / "tunes.zip") as archive:
        for name in archive.namelist():
            if name.startswith(collections) and name.endswith(".mid"):
                paths.append(path := WORK / "tunes" / f"{tune_stem(name)}.mid")
                if not path.exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(archive.read(name))
    return paths


def recordings_library(method: str = "neural") -> Library:
    library = Library(WORK / "libraries" / f"recordings-{method}")
    library.index(recording_files(), method=method, redo=True)
    return library


def tunes_library(corpus: str) -> Library:
    """MIR-QBSH's 48 tunes among 2,000 Essen folk songs, or IOACAS's 298."""
    library = Library(WORK / "libraries" / corpus)
    library.index(tune_files(corpus, "essen") if corpus == "qbsh" else tune_files(corpus))
    return library


def stem_of(match: Match) -> str:
    return Path(match.path).stem


def rank_among(question: Question, stems: list[str]) -> float:
    """From 1; infinite if no right song is listed."""
    stems = [stem for stem in stems if stem != question.left_out]
    return next((place for place, stem in enumerate(stems, 1) if stem in question.answers), float("inf"))


class Examiner:
    """Asks a library as `Library.search` does, but can leave songs out, and so ask with the answer absent."""

    def __init__(self, library: Library) -> None:
        with library, closing(Store(library.directory)) as store:
            self.melodies, _ = Caches(library.directory / "cache", store.analyses).current(shortlist=False)
            songs = store.songs.by_id(self.melodies.song_ids.tolist())
        self.stems = {song_id: Path(song.path).stem for song_id, song in songs.items()}

    def places(self, query: Query, *, use_vowels: bool = True) -> list[list[Place]]:
        return best_places(self.melodies, None, query, top=10, use_vowels=use_vowels, words={})

    def stem(self, places: list[Place]) -> str:
        return self.stems[int(self.melodies.song_ids[places[0].passage.song])]

    def ranked(
        self, query: Query, places: list[list[Place]], without: set[str | None]
    ) -> list[tuple[str, float]]:
        """Each song's stem and confidence, best first."""
        kept = [song_places for song_places in places if self.stem(song_places) not in without]
        return [
            (self.stems[finding.song_id], finding.confidence)
            for finding in weigh(self.melodies, query, kept, {})
        ]
