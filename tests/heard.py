"""Lines as a transcript holds them."""

from humseek.db.rows import Transcript
from humseek.lyrics.lines import LyricWord, line_of, spaced_words

WORD_SECONDS = 0.5


def heard(text, start):
    words = spaced_words(text)
    starts = (start + WORD_SECONDS * number for number in range(len(words)))
    return line_of(
        (LyricWord(word, at, at + WORD_SECONDS) for word, at in zip(words, starts, strict=True)),
        "transcribed",
    )


def give_words(store, song_id, *lines):
    store.transcripts.save(song_id, store.songs.fingerprint(song_id), Transcript("tiny", "en", lines))
