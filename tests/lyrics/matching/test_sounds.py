import pytest
from hypothesis import given
from hypothesis import strategies as st

from humseek.lyrics.matching import spelling
from humseek.lyrics.matching.sound_alignment import full_score, local_matches
from humseek.lyrics.matching.sounds import sounds_of


@pytest.mark.parametrize(
    "homophones",
    "knight/night their/there/they're write/right whole/hole ate/eight/8 wait/weight hear/here knew/new "
    "piece/peace sun/son by/buy/bye tale/tail road/rode passed/past would/wood soul/sole days/daze "
    "weather/whether morning/mourning higher/hire two/too/2 她/他 再/在 心/新".split(),
)
def test_homophones_sound_the_same(homophones):
    assert len(set(map(sounds_of, spelling.words(homophones)))) == 1


def test_other_words_do_not():
    words = spelling.words("hat hate heat hot height hoot that chat 心 想 山 звезда 별")

    assert len(set(map(sounds_of, words))) == len(words)


@given(st.text())
def test_every_word_has_sounds(text):
    assert all(map(sounds_of, spelling.words(text)))


def best_by_brute_force(query, sung):
    """With each sound a word, and none of them alike: 4 for a pair, and -3 for a wrong one or a gap."""
    totals = [[0] * (len(sung) + 1) for _ in range(len(query) + 1)]
    for row, one in enumerate(query, 1):
        for column, other in enumerate(sung, 1):
            paired = totals[row - 1][column - 1] + (4 if one == other else -3)
            totals[row][column] = max(0, paired, totals[row - 1][column] - 3, totals[row][column - 1] - 3)
    return max(map(max, totals))


@given(st.text("pkmSж", min_size=1, max_size=12), st.text("pkmSж", max_size=30))
def test_the_best_match_is_that_of_plain_dynamic_programming(query, sung):
    matches = local_matches(query, list(sung), count=5, least_share=0)

    assert max((match.score for match in matches), default=0) == best_by_brute_force(query, sung)
    covered = [word for match in matches for word in range(match.first, match.last + 1)]
    assert len(covered) == len(set(covered))
    for match in matches:
        assert best_by_brute_force(query, sung[match.first : match.last + 1]) >= match.score


def test_sounds_are_found_however_they_are_cut_into_words():
    sung = [sounds_of(word) for word in "we all want ice cream in the summer".split()]
    query = sounds_of("i") + sounds_of("scream")

    (match,) = local_matches(query, sung, count=1, least_share=0)

    assert (match.first, match.last, match.score) == (3, 4, full_score(query))
