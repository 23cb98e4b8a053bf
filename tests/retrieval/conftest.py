import shutil

import pytest

from humseek.db.store import Store
from humseek.retrieval.index.caches import Caches
from humseek.retrieval.searcher import Request, Searcher
from humseek.retrieval.tries import Try
from tests.retrieval import songs


class Shelf:
    def __init__(self, folder):
        self.folder = folder / "cache"
        self.store = Store(folder)
        self.reopen()

    def reopen(self, preparation=None):
        self.searcher = Searcher(self.store)
        self.caches = self.searcher._caches = Caches(self.folder, self.store.analyses, preparation)

    def add(self, midi, vowels=None):
        return self.store.catalogue.add_generated([("song", songs.stored(midi, vowels))])[0]

    def ask(self, *tunes, vowels=None, **options):
        tries = [Try(songs.query(midi, vowels)) for midi in tunes]
        return self.searcher.search(Request(tries, **options)).matches

    def find(self, midi, vowels=None, **options):
        return self.ask(midi, vowels=vowels, **options)


@pytest.fixture(scope="session")
def twenty_songs(tmp_path_factory):
    store = Store(folder := tmp_path_factory.mktemp("twenty-songs"))
    store.catalogue.add_generated(("song", songs.stored(songs.melody(seed))) for seed in range(1, 21))
    store.close()
    return folder


@pytest.fixture
def shelf(twenty_songs, tmp_path):
    """Song `n` is `songs.melody(n)`."""
    shelf = Shelf(shutil.copytree(twenty_songs, tmp_path / "library"))
    yield shelf
    shelf.store.close()
