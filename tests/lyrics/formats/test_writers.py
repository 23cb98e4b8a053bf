"""FFmpeg reads back the LRC and the SRT, and the corpora's own reader the UltraStar text."""

from dataclasses import replace

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from corpora.songs import notated_lines
from humseek.analysis.notes.flat import Note
from humseek.db import Description
from humseek.exports.ultrastar import ultrastar
from humseek.lyrics import formats
from humseek.lyrics.formats.writers import lrc, srt
from humseek.lyrics.lines import LyricLine, LyricWord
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


@pytest.mark.parametrize("write", [as_lrc, lambda song: ultrastar(song, [], audio_name="a.mp3")])
@given(st.lists(TEXTS, min_size=1, max_size=4))
def test_what_is_written_is_read_again_with_its_words_times(write, texts):
    lines = tuple(heard(text, 2 + 5 * number) for number, text in enumerate(texts))

    read = formats.parse(write(replace(SONG, lyrics=lines)))

    assert (read.title, read.artist, [line.text for line in read.lines]) == ("Étoile", "Anon", texts)
    for line, again in zip(lines, read.lines, strict=True):
        assert [word.text for word in again.words] == [word.text for word in line.words]
        assert [word.start for word in again.words] == approx([word.start for word in line.words], abs=0.021)
        assert again.end == approx(line.end, abs=0.021)


def sung(tmp_path, line, notes, **options):
    path = tmp_path / "song.txt"
    path.write_text(
        ultrastar(Description("A", lyrics=(line,)), notes, audio_name="a.mp3", **options), "utf-8"
    )
    (read,) = notated_lines(path)
    return [
        (approx(one.start, abs=0.03), approx(one.end, abs=0.03), one.midi, one.text) for one in read.syllables
    ]


def test_ultrastar_puts_each_word_on_its_notes_in_one_tuning(tmp_path):
    words = (LyricWord("How", 10, 10.5), LyricWord("I", 10.5, 11), LyricWord("wonder", 11, 12))
    # Nearly a quarter of a tone sharp, so that plain rounding would take some up and some down.
    notes = [Note(10, 11.04, 65.42), Note(11.04, 11.5, 64.52), Note(11.5, 12, 62.4), Note(20, 21, 70.4)]

    assert sung(tmp_path, LyricLine("How I wonder", 10, 12, words=words), notes) == [
        (10, 10.5, 65, "How"),
        (10.5, 11, 65, " I"),
        (11.04, 11.5, 64, " wonder"),
        (11.5, 12, 62, "~"),
    ]


def test_words_without_times_share_their_lines_notes_and_a_track_lies_within_its_album(tmp_path):
    notes = [Note(10, 10.4, 60), Note(11, 13, 62), Note(13.2, 13.6, 64)]

    assert sung(tmp_path, LyricLine("do re mi", 9.8, 19.8), notes, span=(100, 200)) == [
        (110, 110.4, 60, "do"),
        (111, 113, 62, " re"),
        (113.2, 113.6, 64, " mi"),
    ]
