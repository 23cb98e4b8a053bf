"""Reads and checks each song's stored frames and vocals. `Catalogue` writes them, along with the song."""

import secrets

from sqlalchemy import Connection, insert, select, update

from . import arrays
from .database import Database
from .rows import DAMAGED, GENERATED_METHOD, MIDI_METHOD, SongRow
from .schema import analyses, library, songs, vocals
from .slots import IS_WAITING, SPLIT_ALBUM_IDS


class Analyses:
    def __init__(self, database: Database) -> None:
        self._database = database

    def generation(self) -> str:
        """Changes whenever any analysis is added, replaced or removed, and differs between libraries."""
        with self._database.reading() as connection:
            return connection.execute(select(library.c.generation)).scalar_one()

    def revisions(self) -> dict[int, str]:
        """For each song that is searched, a token that changes whenever its analysis does."""
        searched = select(songs.c.song_id, songs.c.revision).where(
            ~IS_WAITING, songs.c.song_id.not_in(SPLIT_ALBUM_IDS)
        )
        with self._database.reading() as connection:
            return {row.song_id: row.revision for row in connection.execute(searched)}

    def has_frames(self, song_id: int, frames: bytes) -> bool:
        """Whether those are the ones that are stored."""
        same = select(analyses.c.song_id).where(analyses.c.song_id == song_id, analyses.c.frames == frames)
        with self._database.reading() as connection:
            return connection.scalar(same) is not None

    def frames(self, song_id: int) -> bytes | None:
        """As `arrays.pack` made them."""
        with self._database.reading() as connection:
            return connection.scalar(select(analyses.c.frames).where(analyses.c.song_id == int(song_id)))

    def load(
        self, song_id: int, first_frame: int = 0, stop_frame: int | None = None
    ) -> arrays.StoredAnalysis | None:
        blocks = self.frames(song_id)
        return None if blocks is None else arrays.unpack(blocks, first_frame, stop_frame)

    def vocals(self, song_id: int) -> bytes | None:
        """Mono Ogg Opus. A MIDI song has none."""
        with self._database.reading() as connection:
            return connection.scalar(select(vocals.c.opus).where(vocals.c.song_id == song_id))

    def is_whole(self, song: SongRow) -> bool:
        """Whether its frames pass their checksums and cover the song, and its vocals are there."""
        try:
            analysis = self.load(song.song_id)
        except arrays.DamagedAnalysis:
            return False
        if analysis is None or song.method_version == DAMAGED:
            return False
        has_vocals = (self.vocals(song.song_id) or b"").startswith(b"OggS")
        covers_the_song = abs(len(analysis.sung) * arrays.FRAME_SECONDS - song.seconds) < 0.1
        return covers_the_song and (has_vocals or song.method in (MIDI_METHOD, GENERATED_METHOD))

    def discard(self, song_id: int) -> None:
        """Leaves the song with no frames, and everything else that it has."""
        with self._database.writing() as connection:
            connection.execute(
                insert(analyses).prefix_with("OR REPLACE"), {"song_id": song_id, "frames": b""}
            )
            marks = {"method_version": DAMAGED, "revision": next_generation(connection)}
            connection.execute(update(songs).where(songs.c.song_id == song_id).values(marks))


def next_generation(connection: Connection) -> str:
    generation = secrets.token_hex(8)
    connection.execute(update(library).values(generation=generation))
    return generation
