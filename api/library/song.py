"""A song in the library."""

from dataclasses import asdict, dataclass, fields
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

    A fact that cannot be told is None. `low` and `high` are the sung range as MIDI numbers, and `sung_share`
    is how much of the song is sung. In a list of songs that fit a voice, `transpose` is the semitones that
    bring the song into its range.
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
    key: str | None = None
    bpm: int | None = None
    low: int | None = None
    high: int | None = None
    sung_share: float | None = None
    has_lyrics: bool = False
    genre: str | None = None
    year: int | None = None
    transpose: int | None = None

    @classmethod
    def of(cls, row: SongRow, transpose: int | None = None) -> Self:
        own = {"file_start": row.file_start or 0.0, "transpose": transpose}
        return cls(
            **{field.name: getattr(row, field.name) for field in fields(cls) if field.name not in own}, **own
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
