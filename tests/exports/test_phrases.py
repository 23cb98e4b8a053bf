from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from humseek.analysis.notes.flat import Note
from humseek.analysis.pitch import PitchMap
from humseek.exports.phrases import find_phrases, text_of, timed_words
from humseek.lyrics.lines import LyricLine, LyricWord


def cut(spans, most_seconds, lyrics=()):
    """Each span is a note."""
    sung = np.zeros(round(50 * spans[-1][1]) + 50, dtype=np.float32)
    for start, end in spans:
        sung[round(50 * start) : round(50 * end)] = 1
    words = timed_words(lyrics)
    phrases = find_phrases(
        PitchMap(sung[:, None], sung), [Note(*span, 60) for span in spans], words, most_seconds
    )
    return phrases, [text_of(phrase, words, phrases) for phrase in phrases]


@given(
    st.lists(st.tuples(st.sampled_from([0, 0, 0.1, 0.3, 1]), st.integers(25, 95)), min_size=1, max_size=40)
)
def test_each_note_is_whole_in_one_phrase_and_none_is_too_long(notes):
    ends = np.cumsum([rest + frames / 50 for rest, frames in notes])
    spans = [(end - frames / 50, end) for end, (_, frames) in zip(ends, notes, strict=True)]

    phrases, _ = cut(spans, 2)

    assert all(phrase.end - phrase.start <= 2 + 1e-6 for phrase in phrases)
    assert all(one.end <= other.start + 1e-6 for one, other in pairwise(phrases))
    assert all(
        any(one.start - 1e-6 <= start and end <= one.end + 1e-6 for one in phrases) for start, end in spans
    )


def test_a_rest_within_a_word_is_no_breath():
    words = (LyricWord("Stut-ter", 1, 3.6), LyricWord("on", 3.7, 5))

    _, texts = cut([(1, 2), (2.8, 3.6), (3.7, 5)], 3, [LyricLine("Stut-ter on", 1, 5, words=words)])

    assert texts == ["Stut-ter", "on"]


def test_a_line_that_had_to_be_cut_gives_its_words_to_neither_part():
    lines = [LyricLine("short", 0, 3), LyricLine("much too long", 3, 10)]

    _, texts = cut([(0.1, 2), (3.1, 6), (6.2, 9)], 4, lines)

    assert texts == ["short", "", ""]
