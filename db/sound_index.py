"""Finds lyrics by their sounds: FTS5 gives a shortlist, and an alignment scores it."""

from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import Connection, delete, func, insert, literal_column, select, table

from ..lyrics.lines import LyricLine
from ..lyrics.matching import spelling
from ..lyrics.matching.readings import Reading, readings
from ..lyrics.matching.sound_alignment import local_matches
from ..lyrics.matching.sounds import coarse, index_form, sounds_of
from .database import Database
from .lyric_lines import read_shown
from .rows import SoundHit
from .schema import song_sounds, vocabulary
from .slots import SPLIT_ALBUM_IDS

# About two syllables. Shorter runs survive more mishearing, and are in every song.
_RUN_SOUNDS = 5
_SHORTEST_RUN_SOUNDS = 3
_MOST_RUNS = 96
# FTS5's own table has a short row for each song, so it is quicker to count than the sounds are.
_SIZES = table("song_sounds_docsize")
_SHORTLIST = 30
_PLACES_PER_SONG = 12
# A place that fits less well than this, beside the song's best, is no repeat of the words.
_LEAST_SHARE_OF_BEST = 0.5


class SoundIndex:
    def __init__(self, database: Database) -> None:
        self._database = database

    def song_count(self) -> int:
        """Of those that have lyrics."""
        with self._database.reading() as connection:
            return connection.execute(select(func.count()).select_from(_SIZES)).scalar_one()

    def has_word_between(self, first: str, last: str) -> bool:
        """Whether any song's lyrics have a word that begins with one of those characters."""
        is_between = vocabulary.c.term.between(first, last + "\U0010ffff")
        with self._database.reading() as connection:
            return connection.scalar(select(vocabulary.c.term).where(is_between).limit(1)) is not None

    def search(self, sounds: str) -> dict[int, list[SoundHit]]:
        """For each song that shares runs of sounds with these, its places, best first."""
        with self._database.reading() as connection:
            return _places_in(connection, shortlist(connection, [sounds], _SHORTLIST), sounds)

    def search_in(self, song_ids: Iterable[int], sounds: str) -> dict[int, list[SoundHit]]:
        with self._database.reading() as connection:
            return _places_in(connection, song_ids, sounds)


def index_sounds(connection: Connection, song_id: int, words: Sequence[str]) -> None:
    connection.execute(delete(song_sounds).where(song_sounds.c.rowid == song_id))
    if words:
        connection.execute(insert(song_sounds), {"rowid": song_id, "sounds": index_form(words)})


def shortlist(connection: Connection, pronunciations: Iterable[str], limit: int) -> list[int]:
    runs = dict.fromkeys(run for sounds in pronunciations for run in _runs(coarse(sounds)))
    if not runs:
        return []
    expression = " OR ".join(f'"{run}"' for run in runs)
    matching = select(song_sounds.c.rowid).where(literal_column("song_sounds").match(expression))
    ids = connection.scalars(matching.order_by(literal_column("rank")).limit(limit)).all()
    split_albums = set(connection.scalars(SPLIT_ALBUM_IDS))
    return [song_id for song_id in ids if song_id not in split_albums]


def _runs(sounds: str) -> list[str]:
    length = min(_RUN_SOUNDS, len(sounds))
    if length < _SHORTEST_RUN_SOUNDS:
        return []
    step = 1 + len(sounds) // _MOST_RUNS
    return [sounds[first : first + length] for first in range(0, len(sounds) - length + 1, step)]


def _places_in(connection: Connection, song_ids: Iterable[int], sounds: str) -> dict[int, list[SoundHit]]:
    places = {}
    for song_id in song_ids:
        lines = read_shown(connection, song_id)
        if found := [hits for reading in readings(lines) if (hits := [*_hits(sounds, reading, lines)])]:
            places[song_id] = max(found, key=lambda hits: hits[0].score)
    return places


def _hits(sounds: str, reading: Reading, lines: Sequence[LyricLine]) -> Iterator[SoundHit]:
    sung = [sounds_of(word) for word, _ in reading]
    for match in local_matches(sounds, sung, count=_PLACES_PER_SONG, least_share=_LEAST_SHARE_OF_BEST):
        numbers = dict.fromkeys(number for _, number in reading[match.first : match.last + 1])
        start, _ = _times(match.first, reading, lines)
        _, end = _times(match.last, reading, lines)
        yield SoundHit(match.score, " / ".join(lines[number].text for number in numbers), start, end)


def _times(position: int, reading: Reading, lines: Sequence[LyricLine]) -> tuple[float | None, float | None]:
    """Of that word if they are known, and else of its line."""
    number = reading[position][1]
    line = lines[number]
    rank = position - next(at for at, (_, its_line) in enumerate(reading) if its_line == number)
    # One timed word can be several here, as "hip-hop" is.
    timed = [word for word in line.words for _ in spelling.words(word.text)]
    return (timed[rank].start, timed[rank].end) if rank < len(timed) else (line.start, line.end)
