"""Keeps a song's edits, takes and transcript with their recording.

When the recording leaves the library they wait in the trash under its fingerprint, and return with it.
"""

import json
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection, Table, delete, insert, literal, select, update

from .lyric_lines import decoded, encoded
from .schema import edits, songs, takes, transcripts, trashed_edits, trashed_takes, trashed_transcripts


class WorkTables(NamedTuple):
    edits: Table
    takes: Table
    transcripts: Table


LIVE_WORK = WorkTables(edits, takes, transcripts)
TRASHED_WORK = WorkTables(trashed_edits, trashed_takes, trashed_transcripts)


def trash_work(connection: Connection, song_id: int) -> None:
    for live, trashed in zip(LIVE_WORK, TRASHED_WORK, strict=True):
        names = [column.name for column in trashed.c]
        columns = (songs.c[name] if name == "fingerprint" else live.c[name] for name in names)
        rows = select(*columns).join_from(live, songs).where(songs.c.song_id == song_id)
        connection.execute(insert(trashed).prefix_with("OR REPLACE").from_select(names, rows))
        connection.execute(delete(live).filter_by(song_id=song_id))


def restore_work(connection: Connection, song_id: int, fingerprint: str) -> None:
    """A song that was encoded anew may have edits or a transcript of its own, which stay."""
    for live, trashed in zip(LIVE_WORK, TRASHED_WORK, strict=True):
        names = [column.name for column in trashed.c if column.name in live.c]
        is_waiting = trashed.c.fingerprint == fingerprint
        rows = select(literal(song_id), *(trashed.c[name] for name in names)).where(is_waiting)
        restoring = insert(live).prefix_with("OR IGNORE").from_select(["song_id", *names], rows)
        if connection.execute(restoring).rowcount:
            connection.execute(delete(trashed).where(is_waiting))


def has_work(connection: Connection, fingerprint: str) -> bool:
    return any(
        connection.scalar(select(table.c.fingerprint).where(table.c.fingerprint == fingerprint))
        for table in (trashed_edits, trashed_takes)
    )


def discard_work(connection: Connection) -> None:
    for table in TRASHED_WORK:
        connection.execute(delete(table))


def move_work(connection: Connection, tables: WorkTables, delay_seconds: float, **owner: object) -> None:
    """Keeps work on its sound when that comes `delay_seconds` later. `owner` is a song id or fingerprint."""
    if not delay_seconds:
        return
    for take in connection.execute(select(tables.takes).filter_by(**owner)).all():
        if (start := take.start + delay_seconds) >= 0:
            details = _with_spans_moved(take.details, "hints", delay_seconds)
            moving = update(tables.takes).filter_by(take_id=take.take_id)
            connection.execute(moving.values(start=start, details=details))
    if saved := connection.execute(select(tables.edits).filter_by(**owner)).first():
        versions = [*json.loads(saved.earlier), saved.document]
        *earlier, document = (_with_spans_moved(text, "edits", delay_seconds) for text in versions)
        moving = update(tables.edits).filter_by(**owner)
        connection.execute(moving.values(document=document, earlier=json.dumps(earlier)))
    if text := connection.scalar(select(tables.transcripts.c.lines).filter_by(**owner)):
        lines = _with_lines_moved(text, delay_seconds)
        connection.execute(update(tables.transcripts).filter_by(**owner).values(lines=lines))


def _with_spans_moved(text: str, field: str, delay_seconds: float) -> str:
    """`field` of that JSON object lists things with a start and an end."""
    document = json.loads(text)
    for span in document.get(field, ()):
        start, end = (round(span[time] + delay_seconds, 6) for time in ("start", "end"))
        if end > 0:
            span.update(start=max(start, 0), end=end)
    return json.dumps(document)


def _with_lines_moved(text: str, delay_seconds: float) -> str:
    def moved(start: float | None, end: float | None) -> dict[str, float]:
        times = {"start": start or 0, "end": end or 0}
        return {time: max(round(seconds + delay_seconds, 3), 0) for time, seconds in times.items()}

    lines = []
    for line in decoded(text):
        if (line.end or 0) + delay_seconds > 0:
            words = tuple(replace(word, **moved(word.start, word.end)) for word in line.words)
            lines.append(replace(line, words=words, **moved(line.start, line.end)))
    return encoded(lines)
