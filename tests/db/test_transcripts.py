import pytest

from humseek.base.errors import HumseekError, NotFound
from humseek.db import Description, Record
from humseek.db.rows import Copy, Slot, Transcript
from humseek.lyrics.lines import LyricLine
from tests.heard import heard

TRANSCRIPT = Transcript(
    "tiny", "en", (heard("Twin call twinkle little star", 10), heard("Now I wander what you are", 14))
)
PLAIN = (LyricLine("Twinkle, twinkle, little star"), LyricLine("How I wonder what you are"))


def add(store, name="a", lyrics=(), *, method="neural", seconds=60, **options):
    description, record = Description("Song", lyrics=lyrics), Record(seconds, method, "1", b"")
    return store.catalogue.save_song(Copy(Slot(name)), name, description, record, **options)


def shown(store, song_id):
    return [(line.text, line.start, line.source) for line in store.text.lyric_lines(song_id)]


@pytest.fixture
def song(store):
    song_id = add(store)
    store.transcripts.save(song_id, "a", TRANSCRIPT)
    return song_id


def test_heard_words_are_shown_and_found(store, song):
    (hit,) = store.text.search("how I wonder what you are")

    assert (hit.song_id, hit.start, hit.end) == (song, 14, 17)
    assert store.transcripts.get(song) == TRANSCRIPT
    assert store.text.lyric_lines(song)[1].words == TRANSCRIPT.lines[1].words


def test_only_recordings_without_timed_lyrics_are_due_and_only_once(store, song):
    plain, instrumental = add(store, "plain", PLAIN), add(store, "instrumental")
    add(store, "timed", (LyricLine("La", 1, 2),))
    add(store, "midi", method="midi")
    store.transcripts.save(instrumental, "instrumental", Transcript("tiny", None, ()))

    assert store.transcripts.due() == {plain: "plain"}
    assert list(store.transcripts.due(redo=True)) == [plain, song, instrumental]


def test_lyrics_that_are_supplied_later_win_and_gain_times_until_they_go_again(store, song):
    store.catalogue.link_file(song, Copy(Slot("a")), Description("Song", lyrics=PLAIN))

    assert shown(store, song) == [(PLAIN[0].text, 10, "file"), (PLAIN[1].text, 14, "file")]
    with pytest.raises(HumseekError, match="came with the song"):
        store.transcripts.correct(song, 14, "Other words")

    store.catalogue.link_file(song, Copy(Slot("a")), Description("Song"))

    assert shown(store, song)[1] == ("Now I wander what you are", 14, "transcribed")


def test_a_correction_is_found_and_outlasts_hearing_the_song_again(store, song):
    line = store.transcripts.correct(song, 14, " How I wonder what you are\n")
    store.transcripts.correct(song, 10, "")
    again = (heard("Tinkle little star", 10), heard("Cow I wonder what you are up above the world", 14))
    store.transcripts.save(song, "a", Transcript("base", "en", again))

    assert (line.corrected, [word.start for word in line.words]) == (True, [14, 14.5, 15, 15.5, 16, 16.5])
    assert [line[:2] for line in shown(store, song)] == [
        ("How I wonder what you are", 14),
        ("up above the world", 17),
    ]
    assert store.text.search("how i wonder")[0].score == 1
    assert store.text.search("twinkle little star") == []


def test_a_correction_needs_a_line_and_is_short(store, song):
    with pytest.raises(NotFound, match="No heard line begins at 12 s"):
        store.transcripts.correct(song, 12, "Words")
    with pytest.raises(HumseekError, match="500 letters"):
        store.transcripts.correct(song, 14, "la " * 200)


def test_a_removed_song_gets_its_words_back(store, song):
    store.transcripts.correct(song, 14, "How I wonder")
    before = shown(store, song)
    store.catalogue.remove_songs([song])
    assert (store.sounds.song_count(), store.transcripts.save(song, "a", TRANSCRIPT)) == (0, False)

    returned = add(store)

    assert (shown(store, returned), store.transcripts.due()) == (before, {})
    assert store.text.search("how i wonder")[0].song_id == returned


def test_another_recording_in_the_file_has_no_words_and_they_return_with_their_own(store, song):
    store.transcripts.correct(song, 14, "How I wonder")
    before = shown(store, song)

    add(store, "b", replacing=song, delay_seconds=None)

    assert (shown(store, song), store.transcripts.due()) == ([], {song: "b"})
    assert store.text.search("how I wonder") == []
    assert not store.transcripts.save(song, "a", TRANSCRIPT)

    add(store, "a", replacing=song, delay_seconds=None)

    assert (shown(store, song), store.transcripts.due()) == (before, {})


def test_a_new_encoding_keeps_the_words_on_their_sound_and_is_due_only_if_it_has_grown(store, song):
    add(store, "b", replacing=song, delay_seconds=0.5)

    assert ([line[1] for line in shown(store, song)], store.transcripts.due()) == ([10.5, 14.5], {})
    assert store.text.lyric_lines(song)[0].words[1].start == 11

    add(store, "c", replacing=song, seconds=90)

    assert (len(shown(store, song)), store.transcripts.due()) == (2, {song: "c"})
