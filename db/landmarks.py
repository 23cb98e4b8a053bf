"""Each recording's spectral peaks, from which its landmarks are paired. A MIDI song has none."""

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, insert, select

from .analyses import next_generation
from .arrays import unpack_peaks
from .database import Database
from .rows import GENERATED_METHOD, MIDI_METHOD
from .schema import landmarks, songs
from .slots import IS_WAITING, SPLIT_ALBUM_IDS

_IS_SEARCHED = ~IS_WAITING & songs.c.song_id.not_in(SPLIT_ALBUM_IDS)


class StoredPeaks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def revisions(self) -> dict[int, str]:
        """As `Analyses.revisions`, for the songs that have peaks."""
        having = select(songs.c.song_id, songs.c.revision).join(landmarks).where(_IS_SEARCHED)
        with self._database.reading() as connection:
            return {row.song_id: row.revision for row in connection.execute(having)}

    def lacking(self) -> dict[int, str]:
        """The same for the recordings that have none yet."""
        lacking = select(songs.c.song_id, songs.c.revision).where(
            _IS_SEARCHED,
            songs.c.method.not_in([MIDI_METHOD, GENERATED_METHOD]),
            songs.c.song_id.not_in(select(landmarks.c.song_id)),
        )
        with self._database.reading() as connection:
            return {row.song_id: row.revision for row in connection.execute(lacking)}

    def load(self, song_id: int) -> NDArray[np.uint32]:
        """Empty if they are absent or damaged."""
        with self._database.reading() as connection:
            packed = connection.scalar(select(landmarks.c.peaks).where(landmarks.c.song_id == song_id))
        return unpack_peaks(packed or b"")

    def add(self, song_id: int, revision: str, packed: bytes) -> None:
        """Does nothing if another process has removed the song meanwhile, or analysed it again."""
        with self._database.writing() as connection:
            if connection.scalar(select(songs.c.revision).where(songs.c.song_id == song_id)) == revision:
                row = {"song_id": song_id, "peaks": packed}
                connection.execute(insert(landmarks).prefix_with("OR REPLACE"), row)
                next_generation(connection)

    def discard_unreadable(self) -> None:
        """The next `index` finds their peaks again."""
        for song_id in self.revisions():
            if not len(self.load(song_id)):
                with self._database.writing() as connection:
                    connection.execute(delete(landmarks).where(landmarks.c.song_id == song_id))
                    next_generation(connection)
