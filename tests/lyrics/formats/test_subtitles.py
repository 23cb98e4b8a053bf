import io
from contextlib import suppress

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from humseek.audio.io import container
from humseek.base.text import TimedText, decode_text
from humseek.lyrics import formats
from humseek.lyrics.formats import subtitles, syllables
from humseek.lyrics.lines import LyricLine
from tests.collection import muxed, song
from tests.fuzzing import damaged, within_bounds

LINES = (
    LyricLine("Rock & roll, café", 1.5, 4),
    LyricLine("99", 61, 62.25),
    LyricLine("Zwei < drei", 61, 62.25),
)
FORMS = {
    "SubRip": """1
00:00:01,500 --> 00:00:04,000 X1:10 X2:20
{\\an8}<i>♪ Rock & <font color="#fff">roll</font>, café ♪</i>

2
00:00:05,000 --> 00:00:09,000
[Music]
3
00:01:01.0 --> 00:01:02,25
99
Zwei < drei
""",
    "WebVTT": """WEBVTT - A title
Kind: captions

STYLE
::cue { color: red }

verse one
00:01.500 --> 00:04.000 align:start
<v Ann>Rock &amp; <00:02.000><c.loud>roll</c>, <ruby>café<rt>kafe</rt></ruby>

NOTE this is
not sung

chorus
00:01:01.000 --> 00:01:02.250
99
Zwei &lt; drei
""",
    "SubViewer": "0:00:01.500,0:00:04.000\nRock & roll, café\n\n0:01:01.000,0:01:02.250\n99[br]Zwei < drei\n",
    "SubStation": """[Script Info]
Title: Not sung

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:01:01.00,0:01:02.25,Default,,0,0,0,,99\\NZwei\\h< drei
Dialogue: 1,0:01:01.00,0:01:02.25,Shadow,,0,0,0,,{\\blur3}99\\NZwei < drei
Comment: 0,0:00:01.50,0:00:04.00,Default,,0,0,0,karaoke,{\\k20}Rock & {\\k30}roll, ca{\\k9}fé
Dialogue: 0,0:00:01.50,0:00:02.00,Default,,0,0,0,fx,Rock
Comment: 0,0:00:05.00,0:00:06.00,Default,,0,0,0,,check this
Dialogue: 0,0:00:05.00,0:00:06.00,Default,,0,0,0,,{\\p1}m 0 0 l 100 0
""",
    "TTML": """<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttm="http://www.w3.org/ns/ttml#metadata"><body><div>
<p begin="1500ms" dur="2.5s"><span begin="1.5">Rock &amp;</span> <span>roll,
  ca</span><span>fé</span></p>
<p begin="1:01.000" end="00:01:02.25">99<span ttm:role="x-translation">Zwei &lt; drei</span></p>
</div></body></tt>
""",
}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("form", FORMS)
def test_subtitles_give_their_sung_rows_with_times(form, newline):
    assert formats.parse("\ufeff" + FORMS[form].replace("\n", newline)).lines == LINES


@pytest.mark.parametrize("timing", ["00:00:01 --> 00:00:04", "0:0:1:000 -> 0:0:4:000", "00:01.0 --> 00:04.0"])
def test_times_may_be_spelt_loosely(timing):
    assert formats.parse(f"1\n{timing}\nla {{la}}\n").lines == (LyricLine("la {la}", 1, 4),)


def test_captions_that_scroll_give_each_line_once_and_a_repeated_line_stays():
    scrolling = (
        "WEBVTT\n\n00:01.000 --> 00:02.990\n \none<00:01.500><c> two</c>\n\n"
        "00:02.990 --> 00:03.000\none two\n \n\n"
        "00:03.000 --> 00:05.000\none two\nthree\n\n00:05.000 --> 00:06.000\nthree\n"
    )

    assert [(line.start, line.text) for line in formats.parse(scrolling).lines] == [
        (1, "one two"),
        (3, "three"),
        (5, "three"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "1|00:01,0 --> 00:02,0|one|we <3 tea, hot > cold||2|00:02,0 --> 00:03,0|we <3 tea, hot > cold|99",
        "1||00:01,0 —> 00:02,0||one||we <3 tea, hot > cold||||"
        "2||00:02,0 → 00:03,0||we <3 tea, hot > cold||99",
        "[Events]|Format: End, Text, Start|Dialogue: 0:00:02.00,one\\Nwe <3 tea, hot > cold,0:00:01.00"
        "|Dialogue: 0:00:03.00,we <3 tea, hot > cold\\N99,0:00:02.00",
    ],
    ids=["repeat and signs", "spacing and arrows", "columns"],
)
def test_subtitles_as_people_type_them_lose_nothing(text):
    tea = "we <3 tea, hot > cold"

    assert formats.parse(text.replace("|", "\n")) == formats.Lyrics(
        (LyricLine("one", 1, 2), LyricLine(tea, 1, 2), LyricLine(tea, 2, 3), LyricLine("99", 2, 3))
    )


def with_subtitles(text, container_name="matroska"):
    buffer = io.BytesIO()
    with (
        av.open(io.BytesIO(muxed(song(), "matroska", "flac"))) as sound,
        av.open(io.BytesIO(text.encode())) as words,
        av.open(buffer, "w", format=container_name) as output,
    ):
        streams = [output.add_stream_from_template(source.streams[0]) for source in (sound, words)]
        for source, stream in zip((sound, words), streams, strict=True):
            for packet in (packet for packet in source.demux() if packet.size):
                packet.stream = stream
                output.mux(packet)
    return buffer.getvalue()


@pytest.mark.parametrize("form", ["WebVTT", "SubStation"])
def test_a_videos_own_subtitles_are_read(form):
    text = FORMS[form].replace("Comment: 0,0:00:01.50", "Dialogue: 0,0:00:01.50").replace(",fx,Rock", ",,")

    (track,) = container.subtitle_tracks(io.BytesIO(with_subtitles(text)))

    assert subtitles.track_lines(track) == LINES


@pytest.mark.parametrize(
    "entries",
    [
        [(1, "Strangers in"), (3, "the night"), (13, "")],
        [(1, "\nStrangers in"), (3, "\nthe night")],
        [(1, "Stran"), (1.4, "gers"), (2, " in"), (3, "\nthe"), (11.5, " night")],
    ],
    ids=["lines", "marked lines", "syllables"],
)
def test_timed_lyrics_in_a_tag_may_be_lines_or_syllables(entries):
    lines = syllables.tag_lines([TimedText(*entry) for entry in entries])

    assert lines == (LyricLine("Strangers in", 1, 3), LyricLine("the night", 3, 13))


@pytest.mark.parametrize("form", FORMS)
@given(st.data())
def test_damaged_subtitles_give_orderly_lines_or_a_reason(form, data):
    text = decode_text(data.draw(damaged(FORMS[form].encode())))

    with within_bounds(), suppress(formats.BadLyrics):
        for line in formats.parse(text).lines:
            assert line.text.encode()
            assert line.start is None or 0 <= line.start <= line.end


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[00:01]" * 30_000 + "la " * 200_000, "letters"),
        ('<!DOCTYPE tt [<!ENTITY a "aa">]><tt >&a;</tt>', "entities"),
        ('<tt><p begin="1s">' + "<span>" * 5000 + "</span>" * 5000 + "</p></tt>", "damaged TTML"),
    ],
    ids=["repeats", "entities", "depth"],
)
def test_a_small_file_that_would_unfold_without_end_is_refused(text, reason):
    with within_bounds(), pytest.raises(formats.BadLyrics, match=reason):
        formats.parse(text)
