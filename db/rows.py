"""What goes into the store and comes out. Times are seconds from the start of the song."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..lyrics.lines import LyricLine

NEURAL_METHOD = "neural"
# The song was heard from a stem that another program made.
SUPPLIED_METHOD = "supplied"
# The methods of songs that were not heard: read from a MIDI file, or made up for a benchmark.
MIDI_METHOD = "midi"
GENERATED_METHOD = "generated"
# The version of an analysis that cannot be read, so that the next `index` makes it again.
DAMAGED = "damaged"
# The version of a song that is listed, and has no analysis yet.
WAITING = "waiting"
# Begins the stand-in fingerprint of a waiting song of which only the tags have been read.
UNREAD = "unread "
# The version of one that was heard from a stem which the song no longer has.
STEM_DROPPED = "stem dropped"


@dataclass(frozen=True)
class Transcript:
    """What `model` heard in a song. An instrumental has no lines and no language."""

    model: str
    language: str | None
    lines: tuple[LyricLine, ...] = field(repr=False)


@dataclass(frozen=True)
class Description:
    """What tags and lyrics files say of a song. It can change while the song stays the same.

    `credits` and `translations` are only searched: other people's names, and any other lyrics that it has.
    """

    title: str
    artist: str | None = None
    album: str | None = None
    lyrics: tuple[LyricLine, ...] = field(default=(), repr=False)
    album_artist: str | None = None
    composer: str | None = None
    credits: str | None = None
    translations: tuple[tuple[LyricLine, ...], ...] = field(default=(), repr=False)
    genre: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class FactsRow:
    """Each is None where it cannot be told. `low` and `high` are MIDI numbers. See `forms` for `form`."""

    key: str | None = None
    bpm: int | None = None
    low: int | None = None
    high: int | None = None
    sung_share: float | None = None
    form: bytes | None = field(default=None, repr=False)


@dataclass(frozen=True)
class StemRow:
    """The file of a song's vocal stem, or of its instrumental, and how it lies against the mix.

    `revision` names the weights that made it, if humseek ran them.
    """

    path: str
    stamp: str
    is_instrumental: bool = False
    delay_seconds: float = 0.0
    gain: float = 1.0
    revision: str | None = None


@dataclass(frozen=True)
class Record:
    """A song's whole analysis: `frames` as `arrays.pack` makes them, and `vocals` as Ogg Opus.

    For a track, it is of the range from `file_start` to `file_end`. It was heard from `stem`, if it has one.
    `unused_stems` are the stamps of the other files on offer, and `stem_warnings` say which did not fit.
    `peaks` are as `arrays.pack_peaks` makes them.
    """

    seconds: float
    method: str
    method_version: str
    frames: bytes = field(repr=False)
    vocals: bytes | None = field(default=None, repr=False)
    warning: str | None = None
    file_start: float | None = None
    file_end: float | None = None
    quality_db: float | None = None
    stem: StemRow | None = None
    unused_stems: tuple[str, ...] = ()
    stem_warnings: tuple[str, ...] = ()
    peaks: bytes | None = field(default=None, repr=False)
    facts: FactsRow = FactsRow()


@dataclass(frozen=True)
class SongRow:
    """`path` is one of the song's copies or, if all are `missing`, where it was last seen.

    A `track` lies from `file_start` to `file_end` in that file; the last has no end.
    """

    song_id: int
    path: str
    title: str
    artist: str | None
    album: str | None
    seconds: float
    missing: bool
    method: str
    method_version: str
    warning: str | None
    album_artist: str | None = None
    composer: str | None = None
    track: int | None = None
    file_start: float | None = None
    file_end: float | None = None
    quality_db: float | None = None
    key: str | None = None
    bpm: int | None = None
    low: int | None = None
    high: int | None = None
    sung_share: float | None = None
    has_lyrics: bool = False
    genre: str | None = None
    year: int | None = None

    @property
    def analysed(self) -> bool:
        return self.method_version != WAITING


class Slot(NamedTuple):
    """Where a song is kept: a whole file or, with a `position` from 1, one of its tracks."""

    path: str
    position: int = 0


@dataclass(frozen=True)
class Copy:
    """A song as it was just found in a file of `track_count` tracks. `stamp` is as in `FileRow`."""

    slot: Slot
    stamp: str = ""
    track_count: int = 0


@dataclass(frozen=True)
class Listed:
    """A song to be stored before it is analysed. `fingerprint` is empty if only its tags were read."""

    copy: Copy
    fingerprint: str
    description: Description
    seconds: float
    method: str
    file_start: float | None = None
    file_end: float | None = None


@dataclass(frozen=True)
class SongGroup:
    """An artist's songs, or an album's. An album's `artist` is its album artist, if it has one."""

    artist: str | None
    album: str | None
    songs: int
    seconds: float


@dataclass(frozen=True)
class RemovedSong:
    fingerprint: str
    path: str
    title: str
    artist: str | None


@dataclass(frozen=True, slots=True)
class FileRow:
    """A copy of a song. `stamp` changes when the file or the lyrics or CUE sheet beside it do."""

    song_id: int
    stamp: str
    missing: bool
    track_count: int


@dataclass(frozen=True)
class Failure:
    """A file that could not be used."""

    path: str
    reason: str


@dataclass(frozen=True)
class TakeRow:
    """A recording made along with a song from `start`. `details` is a JSON text."""

    take_id: int
    song_id: int
    name: str
    start: float
    details: str
    created_unix_seconds: float


@dataclass(frozen=True)
class TextHit:
    """`score` in 0..1 is how much of the typed words was found, in order and close together.

    `line` is None when they were found in the title or artist. `repeats` holds the (start, end) of
    other lines that fit as well.
    """

    song_id: int
    score: float
    line: str | None = None
    start: float | None = None
    end: float | None = None
    repeats: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class SoundHit:
    """Words of a song that sound like a query's. `score` grows with how many sounds agree, about 3.5 each.

    `line` is the text of their lines. The times are the words' own where those are known.
    """

    score: int
    line: str
    start: float | None
    end: float | None
