"""`Library`, made of one class for each thing that it does."""

from .editing import Editing
from .harmony import Harmony
from .indexing import Indexing
from .instruments import Instruments
from .search import Searching
from .stems import Stems


class Library(
    Indexing,
    Searching,
    Stems,
    Editing,
    Harmony,
    Instruments,
):
    """A folder that holds what humseek knows of your music. Its methods may be called from any thread.

    With no `directory`, it is `HUMSEEK_LIBRARY` or else the platform's folder for user data. Wherever a song
    is asked for, give a library id, a `Song`, a `Match`, or the path of any audio file, indexed or not.

    The `export_` methods move aside any file that humseek did not write, and tell `on_warning`, or else warn.
    """
