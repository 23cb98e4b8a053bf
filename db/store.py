"""Opens a library's database, and holds the class for each of its tables."""

from pathlib import Path

from .analyses import Analyses
from .catalogue import Catalogue
from .database import Database
from .facts import StoredFacts
from .failures import Failures
from .folders import Folders
from .landmarks import StoredPeaks
from .removals import Removals
from .songs import Songs
from .sound_index import SoundIndex
from .stems import Stems
from .text_index import TextIndex
from .transcripts import Transcripts
from .uploads import follow_uploads
from .user_data import OutputHashes, SavedEdits, SavedInstruments, SavedTakes


class Store:
    """Opens the library in `directory`, creating or migrating it as needed.

    Each attribute looks after a few tables, and needs nothing but the `Database`. Each of their methods is
    one transaction.
    """

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.database = Database(directory)
        follow_uploads(self.database)
        self.songs = Songs(self.database)
        self.analyses = Analyses(self.database)
        self.stems = Stems(self.database)
        self.peaks = StoredPeaks(self.database)
        self.facts = StoredFacts(self.database)
        self.catalogue = Catalogue(self.database)
        self.failures = Failures(self.database)
        self.folders = Folders(self.database)
        self.removals = Removals(self.database)
        self.text = TextIndex(self.database)
        self.sounds = SoundIndex(self.database)
        self.transcripts = Transcripts(self.database)
        self.edits = SavedEdits(self.database)
        self.takes = SavedTakes(self.database)
        self.instruments = SavedInstruments(self.database)
        self.output_hashes = OutputHashes(self.database)

    def close(self) -> None:
        self.database.close()
