"""The edits, takes and transcripts of removed songs. They wait under the fingerprint, and return with it."""

from sqlalchemy import Connection, delete, insert, literal, select, update

from .lyric_lines import decoded, encoded
from .schema import edits, songs, takes, transcripts, trashed_edits, trashed_takes, trashed_transcripts

_TAKE_COLUMNS = [name for name in takes.c.keys() if name != "song_id"]  # noqa: SIM118 (not a dict)
_TRANSCRIPT_COLUMNS = trashed_transcripts.c.keys()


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
    _trash_transcript(connection, song_id)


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


def settle_transcript(connection: Connection, song_id: int, fingerprint: str) -> bool:
    """Gives a song the transcript of its present sound, if the trash has one. True if its lines changed.

    Of another sound's transcript it keeps only the corrected lines, and is then due to be heard again.
    """
    its_row = transcripts.c.song_id == song_id
    held = connection.execute(select(transcripts.c.fingerprint, transcripts.c.lines).where(its_row)).first()
    if held and held.fingerprint == fingerprint:
        return False
    if held and held.fingerprint:
        _trash_transcript(connection, song_id)
        corrected = encoded([line for line in decoded(held.lines) if line.corrected])
        connection.execute(update(transcripts).where(its_row).values(fingerprint="", lines=corrected))
    is_waiting = trashed_transcripts.c.fingerprint == fingerprint
    waiting = select(literal(song_id), trashed_transcripts).where(is_waiting)
    restoring = insert(transcripts).prefix_with("OR REPLACE")
    connection.execute(restoring.from_select(["song_id", *_TRANSCRIPT_COLUMNS], waiting))
    return bool(connection.execute(delete(trashed_transcripts).where(is_waiting)).rowcount or held)


def _trash_transcript(connection: Connection, song_id: int) -> None:
    is_whole = (transcripts.c.song_id == song_id) & (transcripts.c.fingerprint != "")
    its_row = select(*(transcripts.c[name] for name in _TRANSCRIPT_COLUMNS)).where(is_whole)
    trashing = insert(trashed_transcripts).prefix_with("OR REPLACE")
    connection.execute(trashing.from_select(_TRANSCRIPT_COLUMNS, its_row))


def discard_work(connection: Connection) -> None:
    connection.execute(delete(trashed_transcripts))
    connection.execute(delete(trashed_edits))
    connection.execute(delete(trashed_takes))
