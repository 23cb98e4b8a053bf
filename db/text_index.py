"""Finds songs by typed words: FTS5 gives a shortlist, and alignments of words and of sounds score it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from sqlalchemy import Connection, Select, delete, insert, literal_column, select, update

from ..lyrics.lines import LyricLine
from ..lyrics.matching import spelling as text_matching
from ..lyrics.matching.readings import Reading, readings
from ..lyrics.matching.sound_alignment import SoundMatch, full_score, local_matches
from ..lyrics.matching.sounds import pronunciations, sounds_of
from . import sound_index
from .database import Database
from .lyric_lines import read_shown, read_supplied, read_translations
from .rows import Description, TextHit
from .schema import song_sounds, song_words, songs, vocabulary
from .slots import SPLIT_ALBUM_IDS

MAX_TYPED_WORDS = 64
NAME_COLUMNS = ("title", "artist", "album", "album_artist", "composer", "credits")
TAG_COLUMNS = (*NAME_COLUMNS, "genre", "year")
# Songs aligned for each search, at the least. More finds worse spellings, and takes longer.
_SHORTLIST = 60
# With less of the typed words than this, a song only happens to share an "and" or a "the".
_LEAST_SCORE = 0.3
_SPELLINGS_PER_WORD = 4
_SHORTLIST_BY_SOUND = 20
# Words that only sound the same come after those that are spelt the same.
_WORTH_OF_SOUNDS = 0.95
# Any song has a good share of any sounds by chance, and a whole syllable or two of them.
_LEAST_SOUND_SHARE = 0.45
_CHANCE_SOUND_SCORE = 22
# A repeat is seldom heard in quite the same way.
_REPEAT_SOUND_SHARE = 0.85
_MOST_SOUND_PLACES = 16


class TextIndex:
    def __init__(self, database: Database) -> None:
        self._database = database

    def lyric_lines(self, song_id: int) -> list[LyricLine]:
        with self._database.reading() as connection:
            return list(read_shown(connection, song_id))

    def description(self, song_id: int) -> Description:
        """With the lyrics that the song shows."""
        with self._database.reading() as connection:
            return _as_shown(connection, song_id)

    def search(self, words: str, limit: int = 10) -> list[TextHit]:
        """The songs whose lyrics or names hold the words or something like them, best first."""
        typed = text_matching.words(words)[:MAX_TYPED_WORDS]
        if not typed:
            return []
        with self._database.reading() as connection:
            # Pairs lift the songs that have the words together over those that merely have them.
            phrases = [*typed, *map(" ".join, pairwise(typed)), " ".join(typed)]
            phrases += [spelling for word in typed for spelling in _spellings(connection, word)]
            matching = _matching(" OR ".join(f'"{phrase}"' for phrase in dict.fromkeys(phrases)))
            shortlist = matching.order_by(literal_column("bm25(song_words, 3, 1)")).limit(
                max(limit, _SHORTLIST)
            )
            split_albums = set(connection.scalars(SPLIT_ALBUM_IDS))
            ids = [song_id for song_id in connection.scalars(shortlist) if song_id not in split_albums]
            spoken = ["".join(sounds) for sounds in pronunciations(typed)]
            ids += sound_index.shortlist(connection, spoken, _SHORTLIST_BY_SOUND)
            hits = [
                _hit(song_id, typed, spoken, _as_shown(connection, song_id)) for song_id in dict.fromkeys(ids)
            ]
        return sorted((hit for hit in hits if hit.score >= _LEAST_SCORE), key=lambda hit: -hit.score)[:limit]

    def rebuild(self) -> None:
        with self._database.writing() as connection:
            for index in (song_words, song_sounds):
                connection.execute(delete(index))
                connection.exec_driver_sql(f"INSERT INTO {index.name} ({index.name}) VALUES ('rebuild')")
            for song_id in connection.scalars(select(songs.c.song_id)).all():
                index_words(connection, song_id)


def read_description(connection: Connection, song_id: int) -> Description:
    return _described(connection, song_id, read_supplied(connection, song_id))


def index_words(connection: Connection, song_id: int) -> None:
    description = _as_shown(connection, song_id)
    versions = (description.lyrics, *description.translations)
    sung = text_matching.words("\n".join(line.text for lines in versions for line in lines))
    row = {"rowid": song_id, "names": " ".join(_names(description)), "lyrics": " ".join(sung)}
    connection.execute(insert(song_words).prefix_with("OR REPLACE"), row)
    sound_index.index_sounds(connection, song_id, sung)
    connection.execute(update(songs).filter_by(song_id=song_id).values(has_lyrics=bool(description.lyrics)))


def names_match(words: str) -> Select[Any]:
    """The ids of the songs whose names or credits have a word beginning with each of `words`."""
    beginnings = " ".join(f'"{word}"*' for word in text_matching.words(words)[:MAX_TYPED_WORDS]) or '""'
    return _matching(f"names: ({beginnings})")


def _matching(expression: str) -> Select[Any]:
    return select(song_words.c.rowid).where(literal_column("song_words").match(expression))


def _as_shown(connection: Connection, song_id: int) -> Description:
    return _described(connection, song_id, read_shown(connection, song_id))


def _described(connection: Connection, song_id: int, lines: tuple[LyricLine, ...]) -> Description:
    row = connection.execute(select(*songs.c[TAG_COLUMNS]).where(songs.c.song_id == song_id)).one()
    return Description(**row._asdict(), lyrics=lines, translations=read_translations(connection, song_id))


def _names(description: Description) -> list[str]:
    return text_matching.words(" ".join(getattr(description, name) or "" for name in NAME_COLUMNS))


def _spellings(connection: Connection, word: str) -> list[str]:
    """The library's words that are most like this one, among those that begin as it does."""
    if len(word) < 4:
        return []
    beginning = select(vocabulary.c.term).where(vocabulary.c.term.between(word[:2], word[:2] + "\U0010ffff"))
    alike = [term for term in connection.scalars(beginning) if text_matching.similarity(word, term)]
    return sorted(alike, key=lambda term: -text_matching.similarity(word, term))[:_SPELLINGS_PER_WORD]


def _hit(song_id: int, typed: Sequence[str], spoken: Sequence[str], description: Description) -> TextHit:
    """`spoken` has the sounds of the typed words, for each way of saying them."""
    versions = (description.lyrics, *description.translations)
    read = [(reading, lines) for lines in versions for reading in readings(lines)]
    hit = _hit_by_spelling(song_id, typed, description, read)
    if hit.score >= _WORTH_OF_SOUNDS:
        return hit
    by_sound = (
        _hit_by_sound(song_id, sounds, reading, lines) for sounds in spoken for reading, lines in read
    )
    return max([hit, *by_sound], key=lambda one: one.score)


def _hit_by_sound(song_id: int, sounds: str, sung: Reading, lines: Sequence[LyricLine]) -> TextHit:
    sung_sounds = [sounds_of(word) for word, _ in sung]
    best = local_matches(sounds, sung_sounds, count=_MOST_SOUND_PLACES, least_share=_REPEAT_SOUND_SHARE)
    whole = full_score(sounds)
    if not best or best[0].score < max(_LEAST_SOUND_SHARE * whole, min(_CHANCE_SOUND_SCORE, whole)):
        return TextHit(song_id, 0.0)
    return _hit_at(song_id, _WORTH_OF_SOUNDS * best[0].score / whole, best, sung, lines)


def _hit_by_spelling(
    song_id: int,
    typed: Sequence[str],
    description: Description,
    read: Sequence[tuple[Reading, Sequence[LyricLine]]],
) -> TextHit:
    whole = sum(map(text_matching.weight, typed))
    names = set(_names(description))
    # Of two titles that hold all the typed words, the one with nothing else in it is meant.
    title = text_matching.words(description.title)
    title_typed = sum(word in typed for word in title) / max(len(title), 1)
    by_name = text_matching.score_among(typed, names) / whole * (0.9 + 0.1 * title_typed)

    aligned = (
        (text_matching.local_alignments(typed, [word for word, _ in reading]), reading, lines)
        for reading, lines in read
    )
    # Of readings that fit equally, the first is the plainest.
    best, sung, lines = max(aligned, key=lambda one: round(_best_score(one[0]), 6))
    if not best:
        return TextHit(song_id, by_name)
    most = _best_score(best)
    # People add the artist or the title before or after the line that they remember.
    others = [*typed[: best[0].first_typed], *typed[best[0].last_typed + 1 :]]
    by_lyrics = min((most + 0.9 * text_matching.score_among(others, names)) / whole, 1.0)
    if by_name > by_lyrics + 1e-9:
        return TextHit(song_id, by_name)
    return _hit_at(song_id, by_lyrics, best, sung, lines)


def _hit_at(
    song_id: int,
    score: float,
    places: Sequence[text_matching.Alignment | SoundMatch],
    sung: Reading,
    lines: Sequence[LyricLine],
) -> TextHit:
    spans = {sung[one.first][1]: sung[one.last][1] for one in places}
    (first, last), *repeated = spans.items()
    times = [(lines[first].start, lines[last].end) for first, last in repeated]
    repeats = tuple((start, end) for start, end in times if start is not None and end is not None)
    numbers = dict.fromkeys(number for _, number in sung if first <= number <= last)
    text = " / ".join(lines[number].text for number in numbers)
    return TextHit(song_id, score, text, lines[first].start, lines[last].end, repeats)


def _best_score(alignments: Sequence[text_matching.Alignment]) -> float:
    return max((alignment.score for alignment in alignments), default=0.0)
