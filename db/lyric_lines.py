"""Reads and writes a song's lines: those that were supplied with it, and those that it shows."""

import json
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from ..lyrics.lines import LyricLine, LyricWord
from ..lyrics.timing import timed_by
from .schema import lyrics, songs, transcripts, translations


def read_supplied(connection: Connection, song_id: int) -> tuple[LyricLine, ...]:
    columns = select(lyrics.c.text, lyrics.c.start, lyrics.c.end, lyrics.c.source, lyrics.c.words)
    rows = connection.execute(columns.where(lyrics.c.song_id == song_id).order_by(lyrics.c.position))
    return tuple(LyricLine(*line, words=_words(json.loads(words))) for *line, words in rows)


def write_supplied(connection: Connection, song_id: int, lines: Sequence[LyricLine]) -> None:
    connection.execute(delete(lyrics).where(lyrics.c.song_id == song_id))
    rows = [
        {
            "song_id": song_id,
            "position": position,
            "text": line.text,
            "start": line.start,
            "end": line.end,
            "source": line.source,
            "words": json.dumps([astuple(word) for word in line.words]),
        }
        for position, line in enumerate(lines)
    ]
    if rows:
        connection.execute(insert(lyrics), rows)


def read_translations(connection: Connection, song_id: int) -> tuple[tuple[LyricLine, ...], ...]:
    document = connection.scalar(select(translations.c.versions).where(translations.c.song_id == song_id))
    return tuple(tuple(LyricLine(*line) for line in lines) for lines in json.loads(document or "[]"))


def write_translations(connection: Connection, song_id: int, versions: Sequence[Sequence[LyricLine]]) -> None:
    connection.execute(delete(translations).where(translations.c.song_id == song_id))
    if versions:
        document = json.dumps([[(line.text, line.start, line.end) for line in lines] for lines in versions])
        connection.execute(insert(translations), {"song_id": song_id, "versions": document})


def read_shown(connection: Connection, song_id: int) -> tuple[LyricLine, ...]:
    """The supplied lines, with any times that a transcript gave them; without those, the transcript's."""
    aligned = connection.scalar(select(transcripts.c.aligned_lines).where(transcripts.c.song_id == song_id))
    if aligned:
        return decoded(aligned)
    return read_supplied(connection, song_id) or read_heard(connection, song_id)


def read_heard(connection: Connection, song_id: int) -> tuple[LyricLine, ...]:
    return tuple(line for line in read_transcript(connection, song_id) if line.text)


def read_transcript(connection: Connection, song_id: int) -> list[LyricLine]:
    """The heard lines, with those that a correction has hidden."""
    document = connection.scalar(select(transcripts.c.lines).where(transcripts.c.song_id == song_id))
    return list(decoded(document or "[]"))


def align_supplied(connection: Connection, song_id: int) -> None:
    """Call it when a song's supplied lines or its transcript have changed."""
    aligned = None
    if (heard := read_heard(connection, song_id)) and (supplied := read_supplied(connection, song_id)):
        seconds = connection.execute(select(songs.c.seconds).where(songs.c.song_id == song_id)).scalar_one()
        aligned = encoded(timed_by(supplied, heard, seconds))
    connection.execute(
        update(transcripts).where(transcripts.c.song_id == song_id).values(aligned_lines=aligned)
    )


def encoded(lines: Sequence[LyricLine]) -> str:
    """JSON, with each line and each word as the list of its fields."""
    return json.dumps([astuple(line) for line in lines], separators=(",", ":"))


def decoded(document: str) -> tuple[LyricLine, ...]:
    return tuple(
        LyricLine(text, start, end, source, _words(words), corrected)
        for text, start, end, source, words, corrected in json.loads(document)
    )


def _words(fields: list[list[Any]]) -> tuple[LyricWord, ...]:
    return tuple(LyricWord(*word) for word in fields)
