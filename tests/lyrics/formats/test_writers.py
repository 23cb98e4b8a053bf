"""FFmpeg reads back the LRC and the SRT."""

from dataclasses import replace

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.analysis.song.scales import Key
from humseek.db import Description
from humseek.exports.ultrastar import ultrastar
from humseek.exports.underlay import Melody
from humseek.lyrics import formats
from humseek.lyrics.formats.writers import lrc, srt
from tests.heard import heard

SONG = Description("Étoile", "Anon", lyrics=(heard("How I wonder", 59.996), heard("小星星 shine", 3725)))


def as_lrc(song):
    return lrc(song.lyrics, title=song.title, artist=song.artist, album=song.album)


def cues(path, text):
    path.write_text(text, encoding="utf-8")
    with av.open(path) as file:
        packets = [packet for packet in file.demux() if bytes(packet).strip()]
        return [
            (float(one.pts * one.time_base), float(one.duration * one.time_base), bytes(one).decode().strip())
            for one in packets
        ]


def test_srt_has_each_line_at_its_time(tmp_path):
    assert cues(tmp_path / "a.srt", srt(SONG.lyrics)) == [
        (59.996, 1.5, "How I wonder"),
        (3725, 2, "小星星 shine"),
    ]


def test_lrc_has_a_time_for_each_word_and_clears_a_line_at_its_end(tmp_path):
    first, second = cues(tmp_path / "a.lrc", as_lrc(SONG))

    assert first == (60, 1.5, "<01:00.00>How <01:00.50>I <01:01.00>wonder<01:01.50>")
    assert second == (3725, 2, "<62:05.00>小<62:05.50>星<62:06.00>星 <62:06.50>shine<62:07.00>")


TEXTS = st.lists(st.sampled_from("How I wonder, 星 l'été - (oh) 7 E #".split()), min_size=1, max_size=5).map(
    " ".join
)


@pytest.mark.parametrize(
    "write", [as_lrc, lambda song: ultrastar(song, Melody([], Key(0, "major")), files={"AUDIO": "a.mp3"})]
)
@given(st.lists(TEXTS, min_size=1, max_size=4))
def test_what_is_written_is_read_again_with_its_words_times(write, texts):
    lines = tuple(heard(text, 2 + 5 * number) for number, text in enumerate(texts))

    read = formats.parse(write(replace(SONG, lyrics=lines)))

    assert (read.title, read.artist, [line.text for line in read.lines]) == ("Étoile", "Anon", texts)
    for line, again in zip(lines, read.lines, strict=True):
        assert [word.text for word in again.words] == [word.text for word in line.words]
        assert [word.start for word in again.words] == approx([word.start for word in line.words], abs=0.021)
        assert again.end == approx(line.end, abs=0.021)
