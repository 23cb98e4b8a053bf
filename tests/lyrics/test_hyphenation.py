import pytest
from hypothesis import given
from hypothesis import strategies as st

from humseek.lyrics.hyphenation import spelling_of, syllables_of


@pytest.mark.parametrize(
    "line",
    [
        "Twin-kle lit-tle star! How I won-der what you are o-ver the lone-ly ta-ble: loved, wan-ted, be-ing",
        "Je chan-te-rai dans une bou-teille et c'est l'é-té",
        "Quie-ro tu co-ra-zón es-ta no-che",
        "мо-ло-ко 사-랑-해 星",
    ],
)
def test_words_are_cut_as_they_are_sung(line):
    text = line.replace("-", "")

    assert " ".join("-".join(syllables_of(word, spelling_of([text]))) for word in text.split()) == line


@given(
    st.text("aeiouyÉİlrtxck'’-й한", min_size=1, max_size=12),
    st.sampled_from(["english", "french", "phonetic"]),
)
def test_syllables_join_into_their_word(word, spelling):
    syllables = syllables_of(word, spelling)

    assert "".join(syllables) == word
    assert all(syllables)
