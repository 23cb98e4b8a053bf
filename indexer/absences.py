"""Notices files that have gone or come back. No song is forgotten here."""

from collections.abc import Mapping
from os.path import exists

from ..base.paths import lineage
from ..db import Failure, FileRow, SongRow
from ..db.store import Store
from .scan import NO_SUCH_PATH, Scan


def note_absences(store: Store, found: Scan, rows: Mapping[str, dict[int, FileRow]]) -> list[Failure]:
    """Marks the known files under the roots as missing or not, and gives the roots that are mistakes."""
    known = {path: row for path, in_file in rows.items() for row in in_file.values()}
    unreadable = {failure.path for failure in found.unreadable if exists(failure.path)}

    def has_gone(path: str) -> bool:
        if path in found.files:
            return False
        above = lineage(path)
        return bool(above & found.roots) and not above & unreadable and not exists(path)

    gone = [path for path in known if has_gone(path)]
    if newly_gone := [path for path in gone if not known[path].missing]:
        store.catalogue.mark_files(newly_gone, missing=True)
    if back := [path for path in found.files if path in known and known[path].missing]:
        store.catalogue.mark_files(back, missing=False)
    if stale := [path for path in store.failures.stamps() if has_gone(path)]:
        store.failures.forget(stale)

    # A path that once held songs is an unplugged drive; any other is a slip of the hand.
    once_there = set().union(
        *map(lineage, [*gone, *(song.path for song in missing_songs(store, found.roots))])
    )
    return [Failure(root, NO_SUCH_PATH) for root in found.absent if root not in once_there]


def missing_songs(store: Store, roots: set[str]) -> list[SongRow]:
    return [song for song in store.songs.missing() if lineage(song.path) & roots]
