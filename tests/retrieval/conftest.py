import pytest

from humseek.db.store import Store
from humseek.retrieval.index.caches import Caches
from humseek.retrieval.melody.ranking import rank
from tests.retrieval import songs


class Shelf:
    def __init__(self, folder):
        self.folder = folder / "cache"
        self.store = Store(folder)
        self.reopen()

    def reopen(self):
        self.caches = Caches(self.folder, self.store.analyses)

    def add(self, midi, vowels=None):
        return self.store.catalogue.add_generated([("song", songs.stored(midi, vowels))])[0]

    def find(self, midi, vowels=None, **options):
        return rank(*self.caches.current(), songs.query(midi, vowels), top=10, **options)


@pytest.fixture
def shelf(tmp_path):
    """Twenty songs: song `n` is `songs.melody(n)`."""
    shelf = Shelf(tmp_path / "library")
    shelf.store.catalogue.add_generated(("song", songs.stored(songs.melody(seed))) for seed in range(1, 21))
    yield shelf
    shelf.store.close()
