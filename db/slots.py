"""Conditions on where songs are kept, for the statements of several parts of the store."""

from sqlalchemy import ColumnElement, and_, select

from .rows import UNREAD, WAITING, Slot
from .schema import files, songs

IS_WAITING = songs.c.method_version == WAITING
IS_UNREAD = songs.c.fingerprint.startswith(UNREAD)

_tracks = files.alias("tracks")
# Albums that were indexed as one song before their tracks were. They keep their ids and the work saved with
# them, but a search finds their tracks instead.
SPLIT_ALBUM_IDS = (
    select(files.c.song_id)
    .join(_tracks, and_(_tracks.c.path == files.c.path, _tracks.c.position > 0))
    .where(files.c.position == 0, files.c.track_count > 0)
)


def is_slot(slot: Slot) -> ColumnElement[bool]:
    return and_(files.c.path == slot.path, files.c.position == slot.position)
