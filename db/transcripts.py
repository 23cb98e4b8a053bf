"""Keeps the words that were heard in songs, and the corrections that people make to them."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from sqlalchemy import delete, func, insert, select, update

from ..base.errors import HumseekError, NotFound
from ..base.text import tidy
from ..lyrics.lines import LyricLine, line_of, spaced_words
from ..lyrics.timing import with_words
from .database import Database
from .lyric_lines import align_supplied, encoded, read_heard, read_supplied, read_transcript
from .rows import GENERATED_METHOD, MIDI_METHOD, Transcript
from .schema import lyrics, songs, transcripts
from .slots import IS_WAITING, SPLIT_ALBUM_IDS
from .text_index import index_words

MAX_LINE_LETTERS = 500
# JSON and people round times, and no two heard lines begin this close together.
_SAME_START_SECONDS = 0.011
# Another model puts a line's edges about this far from where the first did.
_MARGIN_SECONDS = 0.1

_IS_CURRENT = transcripts.c.fingerprint == songs.c.fingerprint


class Transcripts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def due(self, *, redo: bool = False) -> dict[int, str]:
        """The fingerprint of each recording that has no timed lyrics and has not been heard, by its id.

        With `redo`, those that have been heard follow, longest ago first, so that a run which was stopped
        goes on with the songs that it had not reached.
        """
        has_times = songs.c.song_id.in_(select(lyrics.c.song_id).where(lyrics.c.start.is_not(None)))
        is_heard = func.coalesce(_IS_CURRENT, False)
        query = (
            select(songs.c.song_id, songs.c.fingerprint)
            .outerjoin_from(songs, transcripts)
            .where(songs.c.method.not_in([MIDI_METHOD, GENERATED_METHOD]))
            .where(~IS_WAITING, songs.c.song_id.not_in(SPLIT_ALBUM_IDS))
            .where((is_heard | ~has_times) if redo else (~is_heard & ~has_times))
            .order_by(transcripts.c.created_unix_seconds.nulls_first(), songs.c.song_id)
        )
        with self._database.reading() as connection:
            return {row.song_id: row.fingerprint for row in connection.execute(query)}

    def get(self, song_id: int) -> Transcript | None:
        made = select(transcripts.c.model, transcripts.c.language).join_from(transcripts, songs)
        with self._database.reading() as connection:
            row = connection.execute(made.where(songs.c.song_id == song_id, _IS_CURRENT)).first()
            return Transcript(row.model, row.language, read_heard(connection, song_id)) if row else None

    def latest_model(self) -> str | None:
        latest = select(transcripts.c.model).order_by(transcripts.c.created_unix_seconds.desc()).limit(1)
        with self._database.reading() as connection:
            return connection.scalar(latest)

    def language_counts(self) -> dict[str, int]:
        counts = select(transcripts.c.language, func.count()).group_by(transcripts.c.language)
        with self._database.reading() as connection:
            return {language: count for language, count in connection.execute(counts) if language}

    def save(self, song_id: int, fingerprint: str, transcript: Transcript) -> bool:
        """Corrected lines stay. False if the song has gone, or no longer has that fingerprint."""
        same = select(songs.c.song_id).where(songs.c.song_id == song_id, songs.c.fingerprint == fingerprint)
        with self._database.writing() as connection:
            if connection.scalar(same) is None:
                return False
            corrected = [line for line in read_transcript(connection, song_id) if line.corrected]
            row = {
                "song_id": song_id,
                "fingerprint": fingerprint,
                "model": transcript.model,
                "language": transcript.language,
                "lines": encoded(_around(corrected, transcript.lines)),
                "created_unix_seconds": time.time(),
            }
            connection.execute(delete(transcripts).where(transcripts.c.song_id == song_id))
            connection.execute(insert(transcripts), row)
            align_supplied(connection, song_id)
            index_words(connection, song_id)
        return True

    def correct(self, song_id: int, start: float, text: str) -> LyricLine:
        """Rewrites the heard line that begins at `start`. With no text, it is kept but not shown."""
        if len(text) > MAX_LINE_LETTERS:
            raise HumseekError(f"A line may have {MAX_LINE_LETTERS} letters at most.")
        with self._database.writing() as connection:
            if read_supplied(connection, song_id):
                raise HumseekError(
                    "Those lyrics came with the song; change them in its lyrics file or its tags."
                )
            lines = read_transcript(connection, song_id)
            found = [line for line in lines if abs((line.start or 0) - start) < _SAME_START_SECONDS]
            if not found:
                raise NotFound(f"No heard line begins at {start:g} s; `humseek lyrics` lists them.")
            line = with_words(replace(found[0], text=tidy(text), words=(), corrected=True), found[:1])
            lines[lines.index(found[0])] = line
            its_row = transcripts.c.song_id == song_id
            connection.execute(update(transcripts).where(its_row).values(lines=encoded(lines)))
            index_words(connection, song_id)
        return line


def _around(corrected: Sequence[LyricLine], heard: Sequence[LyricLine]) -> list[LyricLine]:
    """The corrected lines, and whatever was heard outside them."""
    lines = list(corrected)
    for line in heard:
        is_free = [
            not any(_covers(one, (word.start + word.end) / 2) for one in corrected) for word in line.words
        ]
        if all(is_free):
            lines.append(line)
            continue
        pieces = [
            replace(word, text=text) for word, text in zip(line.words, spaced_words(line.text), strict=True)
        ]
        for free, run in groupby(zip(pieces, is_free, strict=True), itemgetter(1)):
            if free:
                lines.append(line_of((piece for piece, _ in run), line.source))
    return sorted(lines, key=lambda line: line.start or 0)


def _covers(line: LyricLine, seconds: float) -> bool:
    return (line.start or 0) - _MARGIN_SECONDS <= seconds <= (line.end or 0) + _MARGIN_SECONDS
