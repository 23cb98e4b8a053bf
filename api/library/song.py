"""A song in the library."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from ...db import SongRow


@dataclass(frozen=True)
class Song:
    """A `missing` song's file was not there at the last `index`; the song can still be found and heard.

    `method` is `neural`, `rpca`, `demucs`, `demucs:MODEL`, `supplied` or `midi`. `warning` says what was
    wrong with a file that was read in part. `quality_db` is its vocal stem's estimated SDR, if it is known.

    A `track` is one of several songs in its file, counted from 1. Its times count from its own start,
    which is `file_start` seconds into that file.

    A server lists songs before they are `analysed`. Until then a hum does not find them.
    """

    song_id: int
    path: str
    title: str
    artist: str | None
    seconds: float
    album: str | None = None
    missing: bool = False
    method: str = "neural"
    warning: str | None = None
    album_artist: str | None = None
    composer: str | None = None
    track: int | None = None
    file_start: float = 0.0
    analysed: bool = True
    quality_db: float | None = None

    @classmethod
    def of(cls, row: SongRow) -> Self:
        return cls(
            row.song_id,
            row.path,
            row.title,
            row.artist,
            row.seconds,
            row.album,
            row.missing,
            row.method,
            row.warning,
            row.album_artist,
            row.composer,
            row.track,
            row.file_start or 0.0,
            row.analysed,
            row.quality_db,
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
