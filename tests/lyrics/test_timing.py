from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.lyrics.lines import LyricLine
from humseek.lyrics.timing import timed_by, with_words
from tests.heard import heard

CHORUS = "Twinkle, twinkle, little star"
HEARD = [
    heard("Twin call twinkle little star", 10),
    heard("Now I wander what you are", 14),
    heard("Twinkle twinkle little star", 20),
    heard("Upper buff the whirled so hi", 30),
    heard("diamond in this guy", 36),
]


def starts(*texts, transcript=HEARD):
    return [line.start for line in timed_by([LyricLine(text) for text in texts], transcript, 60)]


def test_plain_lyrics_take_the_times_of_misheard_words_and_keep_their_own_text():
    texts = [CHORUS, "How I wonder what you are", CHORUS, "Up above the world so high"]

    lines = timed_by([LyricLine(text, source="tag") for text in texts], HEARD, 60)

    assert [(line.text, line.source) for line in lines] == [(text, "tag") for text in texts]
    assert [(line.start, line.end) for line in lines] == [(10, 12.5), (14, 17), (20, 22), (30, 33)]
    assert [word.start for word in lines[1].words] == [14, 14.5, 15, 15.5, 16, 16.5]


def test_a_chorus_that_is_written_once_is_passed_over_when_it_returns():
    assert starts(CHORUS, "How I wonder what you are", "Up above the world so high") == [10, 14, 30]


def test_words_that_were_not_heard_lie_just_before_the_rest_of_their_line():
    _, start = starts("Up above the world so high", "Like a diamond in the sky")

    assert 34.5 < start < 36


def test_a_line_that_was_not_heard_lies_between_its_neighbours():
    _, _, start, _ = starts("How I wonder what you are", CHORUS, "Fiddle fee", "Up above the world so high")

    assert 22 <= start < 30


def test_another_songs_lyrics_gain_no_times():
    assert starts("Frère Jacques, dormez-vous?", "Sonnez les matines, ding dang dong") == [None, None]


def test_chinese_is_aligned_by_its_sounds():
    transcript = [heard("号一多美力的莫力花", 5), heard("分方美丽慢之鸭", 15)]

    assert starts("好一朵美麗的茉莉花", "芬芳美麗滿枝椏", transcript=transcript) == [5, 15]


def test_timed_lyrics_keep_their_times_and_gain_those_of_their_words():
    (line,) = timed_by([LyricLine("How I wonder what you are", 13.8, 19.9)], HEARD, 60)

    assert (line.start, line.end, line.words[2].start, line.words[-1].end) == (13.8, 19.9, 15, 17)


def test_without_a_transcript_words_share_their_line():
    words = with_words(LyricLine("la la la la", 2, 4)).words

    assert [word.start for word in words] == approx([2, 2.5, 3, 3.5])


WORDS = st.lists(
    st.sampled_from("twinkle star how wonder are the - 星 sky, oh".split()), min_size=1, max_size=6
)


@given(st.lists(WORDS, max_size=6), st.lists(WORDS, max_size=6))
def test_times_run_forwards_within_the_song(written, sung):
    transcript = [heard(" ".join(words), 1 + 4 * number) for number, words in enumerate(sung)]

    lines = timed_by([LyricLine(" ".join(words)) for words in written], transcript, 30)

    times = [0, *(time for line in lines for word in line.words for time in (word.start, word.end)), 30]
    assert times == sorted(times)
    assert [[word.text for word in line.words] for line in lines] in (written, [[]] * len(written))
