"""Keeps the sheet and the shortlist in step with the store, between threads and between processes."""

import threading
from pathlib import Path

from filelock import FileLock

from ..audio.errors import HumseekError
from ..audio.files import reason_of
from ..db import Store
from .sheet import Sheet, updated_sheet
from .shortlist import Shortlist, updated_shortlist

# About 500 songs. A scan of fewer rows takes too little time to be worth any risk of a miss.
SHORTLIST_FROM_ROWS = 1_500_000
# While a folder is being indexed, this many new songs are simply scanned before the shortlist takes them in.
_BACKLOG_SONGS = 50


class Caches:
    def __init__(self, folder: Path, store: Store) -> None:
        self._folder, self._store = folder, store
        self._lock = threading.Lock()
        self._sheet: Sheet | None = None
        self._shortlist: Shortlist | None = None

    def current(self, *, shortlist: bool = True) -> tuple[Sheet, Shortlist | None]:
        """Every song that the store holds now and, if wanted and worth having, a shortlist of most."""
        with self._lock:
            sheet = self._sheet
            if (
                sheet is None
                or sheet.generation != self._store.analysis_generation()
                or sheet.is_touched()
                or (shortlist and _is_large(sheet) and self._shortlist is None)
            ):
                sheet = self._update(backlog=_BACKLOG_SONGS if shortlist else None)
            return sheet, self._shortlist if shortlist else None

    def refresh(self, *, rebuild: bool = False) -> None:
        with self._lock:
            self._update(backlog=0, rebuild=rebuild)

    def _update(self, *, backlog: int | None, rebuild: bool = False) -> Sheet:
        """With a `backlog` of None, the shortlist is dropped, to be loaded when it is next wanted."""
        try:
            self._folder.mkdir(exist_ok=True)
            with FileLock(self._folder / "lock"):
                sheet = updated_sheet(
                    self._folder, self._store, None if rebuild else Sheet.load(self._folder)
                )
                shortlist = None
                if _is_large(sheet) and backlog is not None:
                    shortlist = None if rebuild else self._shortlist or Shortlist.load(self._folder)
                    if shortlist is None or not backlog or len(shortlist.lacking(sheet)) > backlog:
                        shortlist = updated_shortlist(self._folder, sheet, shortlist)
        except OSError as error:
            raise HumseekError(f"Cannot write {self._folder}: {reason_of(error)}.") from error
        self._sheet, self._shortlist = sheet, shortlist
        return sheet


def _is_large(sheet: Sheet) -> bool:
    return sheet.melody_rows >= SHORTLIST_FROM_ROWS
