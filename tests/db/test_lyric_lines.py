from dataclasses import astuple

from humseek.db import Description, Record
from humseek.db.rows import Copy, Slot
from humseek.lyrics.lines import LyricLine, LyricWord

WORDS = (LyricWord("How", 1.0, 1.4), LyricWord("now", 1.5, 2.0))


def test_a_line_keeps_its_source_and_the_times_of_its_words(store):
    line = LyricLine("How now", 1.0, 2.0, "tag", WORDS)

    song_id = store.catalogue.save_song(
        Copy(Slot("a")), "a", Description("A", lyrics=(line,)), Record(9, "", "", b"")
    )

    assert [astuple(found) for found in store.text.lyric_lines(song_id)] == [astuple(line)]


def test_lyrics_that_are_read_again_gain_their_words_times_and_count_as_unchanged(store):
    before, after = LyricLine("How now", 1.0, 2.0), LyricLine("How now", 1.0, 2.0, "tag", WORDS)
    song_id = store.catalogue.save_song(
        Copy(Slot("a")), "a", Description("A", lyrics=(before,)), Record(9, "", "", b"")
    )

    changed = store.catalogue.link_file(song_id, Copy(Slot("a")), Description("A", lyrics=(after,)))

    assert not changed
    assert store.text.lyric_lines(song_id)[0].words == WORDS
