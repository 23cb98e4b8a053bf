"""Finds songs by typed words: FTS5 gives a shortlist, and an alignment scores each song on it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from sqlalchemy import Connection, Select, delete, insert, literal_column, select

from . import wording
from .database import Database
from .rows import Description, LyricLine, TextHit
from .schema import lyrics, song_words, songs, vocabulary

MAX_TYPED_WORDS = 64
# Songs aligned for each search, at the least. More finds worse spellings, and takes longer.
_SHORTLIST = 60
# With less of the typed words than this, a song only happens to share an "and" or a "the".
_LEAST_SCORE = 0.3
_SPELLINGS_PER_WORD = 4


class Words(Database):
    def lyric_lines(self, song_id: int) -> list[LyricLine]:
        with self._reading() as connection:
            return list(_read_lyrics(connection, song_id))

    def search_text(self, words: str, limit: int = 10) -> list[TextHit]:
        """The songs whose lyrics or names hold the words or something like them, best first."""
        typed = wording.words(words)[:MAX_TYPED_WORDS]
        if not typed:
            return []
        with self._reading() as connection:
            # Pairs lift the songs that have the words together over those that merely have them.
            phrases = [*typed, *map(" ".join, pairwise(typed)), " ".join(typed)]
            phrases += [spelling for word in typed for spelling in _spellings(connection, word)]
            matching = _matching(" OR ".join(f'"{phrase}"' for phrase in dict.fromkeys(phrases)))
            shortlist = matching.order_by(literal_column("bm25(song_words, 3, 1)")).limit(
                max(limit, _SHORTLIST)
            )
            ids = connection.scalars(shortlist).all()
            hits = [_hit(song_id, typed, read_description(connection, song_id)) for song_id in ids]
        return sorted((hit for hit in hits if hit.score >= _LEAST_SCORE), key=lambda hit: -hit.score)[:limit]

    def rebuild_word_index(self) -> None:
        with self._writing() as connection:
            connection.execute(delete(song_words))
            connection.exec_driver_sql("INSERT INTO song_words (song_words) VALUES ('rebuild')")
            for song_id in connection.scalars(select(songs.c.song_id)).all():
                index_words(connection, song_id, read_description(connection, song_id))


def read_description(connection: Connection, song_id: int) -> Description:
    names = select(songs.c.title, songs.c.artist, songs.c.album).where(songs.c.song_id == song_id)
    title, artist, album = connection.execute(names).one()
    return Description(title, artist, album, _read_lyrics(connection, song_id))


def index_words(connection: Connection, song_id: int, description: Description) -> None:
    sung = wording.words("\n".join(line.text for line in description.lyrics))
    row = {"rowid": song_id, "names": " ".join(_names(description)), "lyrics": " ".join(sung)}
    connection.execute(insert(song_words).prefix_with("OR REPLACE"), row)


def names_match(words: str) -> Select[Any]:
    """The ids of the songs whose title, artist or album has a word beginning with each of `words`."""
    beginnings = " ".join(f'"{word}"*' for word in wording.words(words)[:MAX_TYPED_WORDS]) or '""'
    return _matching(f"names: ({beginnings})")


def _matching(expression: str) -> Select[Any]:
    return select(song_words.c.rowid).where(literal_column("song_words").match(expression))


def _read_lyrics(connection: Connection, song_id: int) -> tuple[LyricLine, ...]:
    lines = select(lyrics.c.text, lyrics.c.start, lyrics.c.end).where(lyrics.c.song_id == song_id)
    return tuple(LyricLine(*row) for row in connection.execute(lines.order_by(lyrics.c.position)))


def _names(description: Description) -> list[str]:
    return wording.words(f"{description.title} {description.artist or ''} {description.album or ''}")


def _spellings(connection: Connection, word: str) -> list[str]:
    """The library's words that are most like this one, among those that begin as it does."""
    if len(word) < 4:
        return []
    beginning = select(vocabulary.c.term).where(vocabulary.c.term.between(word[:2], word[:2] + "\U0010ffff"))
    alike = [term for term in connection.scalars(beginning) if wording.likeness(word, term)]
    return sorted(alike, key=lambda term: -wording.likeness(word, term))[:_SPELLINGS_PER_WORD]


def _hit(song_id: int, typed: Sequence[str], description: Description) -> TextHit:
    whole = sum(map(wording.weight, typed))
    names = set(_names(description))
    # Of two titles that hold all the typed words, the one with nothing else in it is meant.
    title = wording.words(description.title)
    title_typed = sum(word in typed for word in title) / max(len(title), 1)
    by_name = wording.worth_among(typed, names) / whole * (0.9 + 0.1 * title_typed)

    lines = description.lyrics
    sung = [(word, number) for number, line in enumerate(lines) for word in wording.words(line.text)]
    best = wording.passages(typed, [word for word, _ in sung])
    if not best:
        return TextHit(song_id, by_name)
    most = max(passage.worth for passage in best)
    # People add the artist or the title before or after the line that they remember.
    others = [*typed[: best[0].first_typed], *typed[best[0].last_typed + 1 :]]
    by_lyrics = min((most + 0.9 * wording.worth_among(others, names)) / whole, 1.0)
    if by_name > by_lyrics + 1e-9:
        return TextHit(song_id, by_name)

    spans = {sung[passage.first][1]: sung[passage.last][1] for passage in best}
    (first, last), *repeated = spans.items()
    times = [(lines[first].start, lines[last].end) for first, last in repeated]
    repeats = tuple((start, end) for start, end in times if start is not None and end is not None)
    text = " / ".join(line.text for line in lines[first : last + 1])
    return TextHit(song_id, by_lyrics, text, lines[first].start, lines[last].end, repeats)
