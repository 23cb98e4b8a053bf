"""The one door to a library's database."""

from sqlalchemy import update

from .arrays import FRAME_SECONDS, DamagedAnalysis
from .belongings import Belongings
from .catalogue import Catalogue, next_generation
from .rows import DAMAGED, GENERATED_METHOD, MIDI_METHOD, SongRow
from .schema import songs
from .songs import Songs
from .words import Words


class Store(Songs, Catalogue, Words, Belongings):
    """`Store(directory)` opens the library there, creating or migrating it as needed."""

    def file_problems(self) -> list[str]:
        """What SQLite finds wrong with the file."""
        with self._reading() as connection:
            problems = list(connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars())
            orphans = {row[0] for row in connection.exec_driver_sql("PRAGMA foreign_key_check")}
        return [text for text in problems if text != "ok"] + [
            f"{name} has rows of no song" for name in orphans
        ]

    def analysis_is_whole(self, song: SongRow) -> bool:
        """Whether its frames pass their checksums and cover the song, and its vocals are there."""
        try:
            analysis = self.load_analysis(song.song_id)
        except DamagedAnalysis:
            return False
        if analysis is None or song.method_version == DAMAGED:
            return False
        has_vocals = (self.load_vocals(song.song_id) or b"").startswith(b"OggS")
        covers_the_song = abs(len(analysis.sung) * FRAME_SECONDS - song.seconds) < 0.1
        return covers_the_song and (has_vocals or song.method in (MIDI_METHOD, GENERATED_METHOD))

    def discard_analysis(self, song_id: int) -> None:
        """Leaves the song with no frames, and everything else that it has."""
        with self._writing() as connection:
            connection.exec_driver_sql("INSERT OR REPLACE INTO analyses VALUES (?, x'')", (song_id,))
            marks = {"method_version": DAMAGED, "revision": next_generation(connection)}
            connection.execute(update(songs).where(songs.c.song_id == song_id).values(marks))
