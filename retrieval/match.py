"""What a search returns. Times are seconds from the start of the song."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from ..analysis.song.sections import Section

# Under this confidence, a match is shown as a guess.
LIKELY = 0.5
MOST_MATCHES = 500
MOST_TRIES = 8

Way = Literal["recording", "melody", "words"]


@dataclass(frozen=True)
class Repeat:
    """Another place in the same song that fits the query."""

    start: float
    end: float
    score: float


@dataclass(frozen=True)
class Match:
    """A song's best passage for a query. It can be handed as it is to editing, harmony and instruments.

    `confidence` is the probability that this song is the one meant. `transpose` is semitones from the query
    to the song, and `tempo` the song's speed over the query's; a search by words alone gives 0 and 1.
    `trace` is the query laid over the song, as (song's seconds, MIDI pitch in the song's key) pairs.
    For a track of an album that is one file, the song starts `file_start` seconds into `path`.
    `by` says what matched, and `copies` are the ids of the other songs that are the same recording.
    `section` is the one that the passage lies in, if the song has several.
    """

    song_id: int
    path: str
    title: str
    artist: str | None
    start: float
    end: float
    score: float
    confidence: float
    transpose: float = 0.0
    tempo: float = 1.0
    repeats: tuple[Repeat, ...] = ()
    lyric: str | None = None
    trace: tuple[tuple[float, float], ...] = ()
    file_start: float = 0.0
    by: tuple[Way, ...] = ()
    copies: tuple[int, ...] = ()
    section: Section | None = None

    def to_json(self, *, trace: bool = False) -> dict[str, Any]:
        lists = {"repeats": list(map(asdict, self.repeats)), "by": [*self.by], "copies": [*self.copies]}
        fields = asdict(self) | lists
        if not trace:
            del fields["trace"]
        return fields
