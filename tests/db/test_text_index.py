import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humseek.db import Description, Record
from humseek.db.rows import Copy, Slot
from humseek.lyrics.lines import LyricLine
from humseek.lyrics.matching import spelling

SONGS = {
    ("Twinkle, Twinkle", "Jane Taylor"): "Twinkle, twinkle, little star|How I wonder what you are"
    "|Up above the world so high|Like a diamond in the sky|How I wonder what you are",
    ("Jumble", None): "You are what I am|The sky wonder how|Like in a world the diamond",
    (
        "À la claire fontaine",
        "Søren Œuvre",
    ): "Il y a longtemps que je t’aime|Jamais je ne t'oublierai, mon cœur",
    ("茉莉花", "民歌"): "好一朵美丽的茉莉花|芬芳美丽满枝桠",
    ("さくら", None): "やよいの空は|見わたす限り|ソーラン節",
    ("Little Star of Bethlehem", "The Jumble"): "",
    ("Star", None): "",
}


@pytest.fixture
def store(store):
    for (title, artist), text in SONGS.items():
        lines = [LyricLine(line, 10.0 * at, 10.0 * at + 8) for at, line in enumerate(text.split("|")) if line]
        store.catalogue.save_song(
            Copy(Slot(title)), title, Description(title, artist, None, tuple(lines)), Record(60, "", "", b"")
        )
    return store


@pytest.mark.parametrize(
    ("typed", "song_id", "start"),
    [
        ("LIKE A DIAMOND, in the sky!", 1, 30),
        ("like diamonds in a sky", 1, 30),
        ("up over the world so very high", 1, 20),
        ("twinkel litle star", 1, 0),
        ("jane taylor above the world", 1, 20),
        ("longtemps que je taime", 3, 0),
        ("je ne t’oublierai mon coeur", 3, 10),
        ("A LA CLAIRE", 3, None),
        ("soren oeuvre", 3, None),
        ("美丽满枝", 4, 10),
        ("好一朵漂亮的茉莉花", 4, 0),
        ("美麗滿枝", 4, 10),
        ("民歌", 4, None),
        ("見わたす", 5, 10),
        ("そーらん", 5, 20),
        ("ｻｸﾗ", 5, None),
        ("upper buff the whirled sew hi", 1, 20),
        ("lie cur die mund in this guy", 1, 30),
        ("分方每力慢之鸭", 4, 10),
        ("fen fang mei li man zhi ya", 4, 10),
        ("star", 7, None),
        ("jumble", 2, None),
    ],
)
def test_half_remembered_words_find_the_song_and_the_line(store, typed, song_id, start):
    best = store.text.search(typed, 5)[0]

    assert (best.song_id, best.start) == (song_id, start)


def test_words_in_order_beat_the_same_words_scattered(store):
    right, *others = store.text.search("how i wonder what you are", 5)

    assert (right.score, right.line, right.start, right.end) == (1, "How I wonder what you are", 10, 18)
    assert right.repeats == ((40, 48),)
    assert all(other.score < 0.6 for other in others)


def test_words_that_run_over_two_lines_span_both(store):
    best = store.text.search("so high like a diamond", 1)[0]

    assert (best.start, best.end) == (20, 38)
    assert best.line == "Up above the world so high / Like a diamond in the sky"


def test_words_that_are_nowhere_find_nothing(store):
    assert store.text.search("the quarterly revenue statement", 5) == store.text.search("?!", 5) == []


def test_removed_and_retitled_songs_leave_the_index(store):
    store.catalogue.remove_songs([4])
    store.catalogue.link_file(7, Copy(Slot("Star")), Description("Comet"))

    assert store.text.search("茉莉花", 5) == []
    assert [song.song_id for song in store.songs.all("sta")] == [6]
    assert [song.song_id for song in store.songs.all("com")] == [7]


def test_any_typed_text_is_only_text(store):
    @given(st.text() | st.text(list('"*^:(){}-+ NEAR OR AND star\ud800')))
    def check(typed):
        assert all(0 < hit.score <= 1 for hit in store.text.search(typed, 3))
        assert len(store.songs.all(typed)) == store.songs.count(typed)

    check()


@given(st.lists(st.sampled_from(["la", "love", "you", "夜"]), min_size=1, max_size=20), st.data())
def test_a_true_quotation_is_worth_all_its_words(sung, data):
    first = data.draw(st.integers(0, len(sung) - 1))
    typed = sung[first : first + 6]

    best = max(passage.score for passage in spelling.local_alignments(typed, sung))

    assert best == pytest.approx(sum(map(spelling.weight, typed)))


def every_alignment(typed, sung):
    """(worth, last sung word) for each way to pair typed words with sung ones in order, by brute force."""

    def onward(worth, at, position):
        yield worth, position
        for next_at in range(at + 1, len(typed)):
            for next_position in range(position + 1, min(position + 6, len(sung))):
                if typed[next_at] == sung[next_position]:
                    skipped = max((next_position - position) - (next_at - at), 0)
                    gained = spelling.weight(typed[next_at]) - 0.2 * skipped
                    yield from onward(worth + gained, next_at, next_position)

    for at, word in enumerate(typed):
        for position in (position for position, one in enumerate(sung) if one == word):
            yield from onward(spelling.weight(word), at, position)


FEW_WORDS = st.sampled_from(["a", "na", "love", "tomorrow", "夜"])


@settings(max_examples=300)
@given(st.lists(FEW_WORDS, min_size=1, max_size=8), st.lists(FEW_WORDS, max_size=16))
def test_the_passages_are_the_best_of_every_alignment(typed, sung):
    alignments = list(every_alignment(typed, sung))
    most = max((worth for worth, _ in alignments), default=0)

    passages = spelling.local_alignments(typed, sung)

    assert {passage.last for passage in passages} == {
        last for worth, last in alignments if worth > most - 1e-9
    }
    for passage in passages:
        assert passage.score == pytest.approx(most)
        assert typed[passage.first_typed] == sung[passage.first]
        assert typed[passage.last_typed] == sung[passage.last]


def test_a_lyric_of_one_word_is_found_where_it_begins(store):
    lines = tuple(LyricLine("na " * 10, 5.0 * at, 5.0 * at + 4) for at in range(200))
    song_id = store.catalogue.save_song(
        Copy(Slot("na")), "na", Description("Chant", None, None, lines), Record(1000, "", "", b"")
    )

    (hit,) = store.text.search("na " * 64)

    assert (hit.song_id, hit.score, hit.start) == (song_id, pytest.approx(1), 0)
