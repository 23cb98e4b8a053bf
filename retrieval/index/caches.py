"""Keeps the melody table and the shortlist in step with the store, between threads and between processes."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from ...db.analyses import Analyses
from ..threads import THREADS
from .cache_files import locked
from .melody_table import MelodyTable, updated_table
from .preparation import Preparation
from .shortlist import Shortlist, updated_shortlist

# About 150 songs. A scan of fewer rows takes too little time to be worth any risk of a miss.
SHORTLIST_FROM_ROWS = 450_000
# While a folder is being indexed, this many new songs are simply scanned before the shortlist takes them in.
# More slows those searches; fewer saves the shortlist oftener.
_BACKLOG_SONGS = 30
# Making the rows takes about this share of the time, and the shortlist the rest.
_ROWS_SHARE = 0.85


class Caches:
    def __init__(self, folder: Path, analyses: Analyses, preparation: Preparation | None = None) -> None:
        self._folder, self._analyses = folder, analyses
        self._preparation = preparation or Preparation()
        self._lock = threading.Lock()
        self._melodies: MelodyTable | None = None
        self._shortlist: Shortlist | None = None

    def current(self, *, shortlist: bool = True) -> tuple[MelodyTable, Shortlist | None]:
        """Every song that the store holds now and, if wanted and worth having, a shortlist of most."""
        with self._lock:
            melodies = self._melodies
            if (
                melodies is None
                or melodies.generation != self._analyses.generation()
                or melodies.is_touched()
                or (shortlist and _is_large(melodies) and self._shortlist is None)
            ):
                melodies = self._update(backlog=_BACKLOG_SONGS if shortlist else None)
            return melodies, self._shortlist if shortlist else None

    def read_ahead(self) -> None:
        """Begins to load the saved shortlist, which a new process can do while it listens to its query."""
        if self._melodies is None:
            THREADS.submit(self._load_shortlist)

    def refresh(self, *, rebuild: bool = False) -> None:
        with self._lock:
            self._update(backlog=0, rebuild=rebuild)

    def _load_shortlist(self) -> None:
        # If another process is writing the caches, it is for `current` to wait.
        with self._lock, suppress(OSError), FileLock(self._folder / "lock", timeout=0):
            if self._melodies is None and self._shortlist is None:
                self._shortlist = Shortlist.load(self._folder)

    def _update(self, *, backlog: int | None, rebuild: bool = False) -> MelodyTable:
        """With a `backlog` of None, the shortlist is dropped, to be loaded when it is next wanted."""
        try:
            with locked(self._folder / "lock"):
                saved = None if rebuild else MelodyTable.load(self._folder)
                melodies = updated_table(self._folder, self._analyses, saved, self._stage(0, _ROWS_SHARE))
                shortlist = None
                if _is_large(melodies) and backlog is not None:
                    shortlist = None if rebuild else self._shortlist or Shortlist.load(self._folder)
                    if shortlist is None or not backlog or len(shortlist.lacking(melodies)) > backlog:
                        shortlist = updated_shortlist(
                            self._folder, melodies, shortlist, self._stage(_ROWS_SHARE, 1)
                        )
        finally:
            self._preparation.reach(None)
        self._melodies, self._shortlist = melodies, shortlist
        return melodies

    def _stage(self, start: float, end: float) -> Callable[[int, int], None]:
        def note(songs_done: int, songs: int) -> None:
            self._preparation.reach(start + (end - start) * songs_done / songs)

        return note


def _is_large(melodies: MelodyTable) -> bool:
    return melodies.row_count >= SHORTLIST_FROM_ROWS
