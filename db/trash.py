"""The edits and takes of removed songs. They wait under the song's fingerprint, and return when it does."""

from sqlalchemy import Connection, delete, insert, literal, select

from .schema import edits, songs, takes, trashed_edits, trashed_takes

_TAKE_COLUMNS = [name for name in takes.c.keys() if name != "song_id"]  # noqa: SIM118 (not a dict)


def trash_work(connection: Connection, song_id: int) -> None:
    """Call it before the song is deleted, which deletes its own rows."""
    is_the_song = songs.c.song_id == song_id
    its_edits = select(songs.c.fingerprint, edits.c.document).join_from(edits, songs).where(is_the_song)
    connection.execute(
        insert(trashed_edits).prefix_with("OR REPLACE").from_select(["fingerprint", "document"], its_edits)
    )
    its_takes = select(songs.c.fingerprint, *(takes.c[name] for name in _TAKE_COLUMNS))
    its_takes = its_takes.join_from(takes, songs).where(is_the_song)
    connection.execute(insert(trashed_takes).from_select(["fingerprint", *_TAKE_COLUMNS], its_takes))


def restore_work(connection: Connection, song_id: int, fingerprint: str) -> None:
    """A song whose audio was replaced may have edits of its own, which stay."""
    is_its_edits = trashed_edits.c.fingerprint == fingerprint
    its_edits = select(literal(song_id), trashed_edits.c.document).where(is_its_edits)
    restoring = insert(edits).prefix_with("OR IGNORE").from_select(["song_id", "document"], its_edits)
    if connection.execute(restoring).rowcount:
        connection.execute(delete(trashed_edits).where(is_its_edits))

    is_its_take = trashed_takes.c.fingerprint == fingerprint
    its_takes = select(literal(song_id), *(trashed_takes.c[name] for name in _TAKE_COLUMNS))
    connection.execute(insert(takes).from_select(["song_id", *_TAKE_COLUMNS], its_takes.where(is_its_take)))
    connection.execute(delete(trashed_takes).where(is_its_take))


def has_work(connection: Connection, fingerprint: str) -> bool:
    return any(
        connection.scalar(select(table.c.fingerprint).where(table.c.fingerprint == fingerprint))
        for table in (trashed_edits, trashed_takes)
    )


def discard_work(connection: Connection) -> None:
    connection.execute(delete(trashed_edits))
    connection.execute(delete(trashed_takes))
