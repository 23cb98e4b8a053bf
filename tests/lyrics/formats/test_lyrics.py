import codecs
from contextlib import suppress

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humseek.base.text import decode_text
from humseek.indexer.identify import identify
from humseek.indexer.scan import scan
from humseek.lyrics import formats
from humseek.lyrics.lines import LyricLine
from tests.collection import id3v2, midi_file, muxed, played, save, song
from tests.fuzzing import damaged, with_a_damaged_row, within_bounds

LRC = """[ti:Au clair]
[ar:Anonyme]
[offset:+500]
[00:01.50]Au clair de la lune
[00:04.500][01:00]Prête-moi <00:05.00>ta plume
[00:07,00]
"""
ULTRASTAR = """#TITLE:Frère Jacques
#ARTIST:Anonyme
#MP3:audio.mp3
#BPM:150,0
#GAP:1000
: 0 4 0 Frè
: 4 4 2 re
* 8 4 4  Jac
: 12 2 4 ~
F 14 6 0 ques
- 22
: 30 4 4 Dor
: 34 4 5 mez\x20
: 38 2 7 vous
E
"""
FRERE = (LyricLine("Frère Jacques", 1, 3), LyricLine("Dormez vous", 4, 5))


def identified(path):
    (file,) = scan([path]).files.values()
    return identify(path, sidecars=file.sidecars)


def test_lrc_gives_lines_with_times():
    assert formats.parse(LRC) == formats.Lyrics(
        (
            LyricLine("Au clair de la lune", 1, 4),
            LyricLine("Prête-moi ta plume", 4, 6.5),
            LyricLine("Prête-moi ta plume", 59.5, 69.5),
        ),
        "Au clair",
        "Anonyme",
    )


def test_ultrastar_joins_syllables_into_timed_lines():
    relative = "#RELATIVE:yes\n" + ULTRASTAR.replace("- 22", "- 22 30").replace(": 3", ": ")

    assert formats.parse(ULTRASTAR) == formats.Lyrics(FRERE, "Frère Jacques", "Anonyme", ("audio.mp3",))
    assert formats.parse(relative).lines == formats.parse(ULTRASTAR.replace("\n", "  \n")).lines == FRERE


def test_plain_text_keeps_its_lines_without_headings():
    assert formats.parse("[Chorus]\n One\tline \n\n#1 fan\n").lines == (
        LyricLine("One line"),
        LyricLine("#1 fan"),
    )


@pytest.mark.parametrize(
    "text",
    [
        "one|two|[0:03] guitar solo|three|four",
        "[0:03] guitar solo|one|two",
        "one|[00:03.00] guitar solo",
        "[0:00] verse|one|two|three|[0:40] chorus|four|five|six",
    ],
)
def test_plain_lyrics_with_a_few_times_keep_every_line(text):
    rows = text.split("|")

    assert formats.parse("\n".join(rows)).lines == tuple(LyricLine(row.split("] ")[-1]) for row in rows)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_an_ultrastar_file_is_matched_to_its_song_however_it_was_saved(encoding, newline, tmp_path):
    (tmp_path / "song.txt").write_bytes(ULTRASTAR.replace("\n", newline).encode(encoding))
    (tmp_path / "license.txt").write_text("All rights reserved")

    description = identified(save(tmp_path / "audio.wav")).description

    assert (description.title, description.artist, description.lyrics) == ("Frère Jacques", "Anonyme", FRERE)
    assert identified(save(tmp_path / "other.wav")).description.lyrics == ()


@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("好一朵美丽的茉莉花", "gbk"),
        ("長亭外 古道邊 芳草碧連天", "big5"),
        ("さくら さくら 弥生の空は 見渡す限り 霞か雲か", "shift_jis"),
        ("うさぎ追いし かの山 小鮒釣りし かの川 夢は今も巡りて", "euc_jp"),
        ("아리랑 고개로 넘어간다", "cp949"),
        ("Во поле берёза стояла", "cp1251"),
        ("Wlazł kotek na płotek i mruga, ładna to piosenka niedługa", "cp1250"),
        ("Estas son las mañanitas que cantaba el rey David, despertó", "cp1252"),
    ],
)
def test_code_pages_are_told_by_their_words(line, encoding, tmp_path):
    (tmp_path / "SONG.LRC").write_bytes(f"[00:01.00]{line}\n".encode(encoding))

    assert identified(save(tmp_path / "song.wav")).description.lyrics[0].text == line


def test_a_stray_byte_or_nul_costs_nothing(tmp_path):
    (tmp_path / "song.txt").write_bytes(
        "Été, déjà rêvé à côté de Zoë\0\n".encode().replace(b"\xc3\xab", b"\xeb")
    )

    assert (
        identified(save(tmp_path / "song.wav")).description.lyrics[0].text == "Été, déjà rêvé à côté de Zoë"
    )


def test_lyrics_come_from_tags_unless_a_timed_file_lies_beside(tmp_path):
    path = tmp_path / "song.mp3"
    words = b"\1eng" + codecs.BOM_UTF16_LE + b"\0\0" + "One\r\nTwo é".encode("utf-16")
    path.write_bytes(
        id3v2((b"USLT", words)) + muxed(song(), "mp3", "libmp3lame", options={"id3v2_version": "0"})
    )
    (tmp_path / "a.flac").write_bytes(muxed(song(), "flac", "flac", tags={"LYRICS": LRC}))

    assert identified(path).description.lyrics == (LyricLine("One"), LyricLine("Two é"))
    assert identified(tmp_path / "a.flac").description.lyrics == formats.parse(LRC).lines
    (tmp_path / "song.lrc").write_text(LRC, encoding="utf-8")
    assert identified(path).description.lyrics == formats.parse(LRC).lines


@pytest.mark.parametrize(
    ("kind", "syllables"),
    [
        ("text", ["\\Twin", "kle", " star", "/How", " I", " wonder"]),
        ("lyrics", ["Twin", "kle ", "star\r", "How ", "I ", "wonder\r"]),
        ("lyrics", ["Twin-", "kle", "star\n", "How", "I", "wonder"]),
    ],
)
def test_karaoke_files_give_title_artist_and_timed_lines(kind, syllables, tmp_path):
    headings = [
        (0, mido.MetaMessage("text", text=text)) for text in ("@KMIDI", "@TThe Star", "@TJane Taylor")
    ]
    words = [(beat, mido.MetaMessage(kind, text=text)) for beat, text in enumerate(syllables)]
    (tmp_path / "a.kar").write_bytes(midi_file(headings + words, words, played([60, 60, 67, 67, 69, 69])))

    description = identified(tmp_path / "a.kar").description

    assert (description.title, description.artist) == ("The Star", "Jane Taylor")
    assert description.lyrics == (LyricLine("Twinkle star", 0, 1.5), LyricLine("How I wonder", 1.5, 4))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"la\n" * 400_000, "larger than 1 MB"),
        (b"la\n" * 30_000, "more than 20,000 lines"),
        (ULTRASTAR.replace("150,0", "fast").encode(), "#BPM is 'fast'"),
        (bytes(range(256)) * 4, "not text"),
        (
            b"[Events]\nFormat: From, To, Text\nDialogue: 0:00:01.00,0:00:02.00,la",
            "line 2 does not name the columns",
        ),
    ],
    ids=["large", "long", "tempo", "binary", "columns"],
)
def test_bad_lyrics_are_left_out_with_a_warning(content, reason, tmp_path):
    (tmp_path / "song.txt").write_bytes(content)

    identity = identified(save(tmp_path / "song.wav"))

    assert identity.description.lyrics == ()
    assert reason in identity.warnings[0]


@given(st.lists(st.sampled_from((LRC + ULTRASTAR).splitlines()) | st.text("[]:.-#P0159 é", max_size=12)))
def test_any_mixture_parses_or_gives_a_reason(rows):
    with suppress(formats.BadLyrics):
        for line in formats.parse("\n".join(rows)).lines:
            assert line.text
            assert line.start is None or 0 <= line.start <= line.end


@given(st.sampled_from([LRC.encode(), ULTRASTAR.encode("cp1252"), LRC.encode("utf-16")]).flatmap(damaged))
def test_a_damaged_file_gives_orderly_lines_or_a_reason(raw):
    with within_bounds(), suppress(formats.BadLyrics):
        starts = [line.start for line in formats.parse(decode_text(raw)).lines if line.start is not None]
        assert starts == sorted(starts)


def test_a_row_that_was_copied_from_a_terminal_keeps_its_time():
    assert formats.parse("\x1b[32m[00:01.00]green\x1b[0m\n[00:02.00]").lines == (LyricLine("green", 1, 2),)


def read(text):
    lyrics = formats.parse(text)
    return [(line.start, line.text) for line in lyrics.lines], [row.number for row in lyrics.left_out]


@pytest.mark.parametrize(
    ("text", "lines", "left_out"),
    [
        ("[00:01.00]a|[00:02.00]b|c|d|e", [(1, "a"), (2, "b"), (None, "c"), (None, "d"), (None, "e")], []),
        ("[00:01.00]a|c|d|e|[00:09.00]b", [(1, "a"), (None, "c"), (None, "d"), (None, "e"), (9, "b")], []),
        ("[00:01.00]a|[00：02.00]b|【00:03.00】c", [(1, "a"), (2, "b"), (3, "c")], []),
        ("[ar:Foxes][00:01.00]a|[Chorus]|[00:02.00]b", [(1, "a"), (2, "b")], []),
        (
            "[00:01.00]v1:<00:01.00>a|[bg:<00:04.00>b <00:05.00>]|[00:07.00]c",
            [(1, "a"), (4, "b"), (7, "c")],
            [],
        ),
        ("My song|[00:01.00]a|[00:0x.00]b|[00:03.00]c", [(1, "a"), (3, "c")], [1, 3]),
    ],
    ids=["untimed end", "untimed middle", "full width", "field", "backing", "damaged"],
)
def test_lrc_keeps_every_row_or_names_it(text, lines, left_out):
    assert read(text.replace("|", "\n")) == (lines, left_out)


@pytest.mark.parametrize(
    "page",
    [
        "12 Contributors|Translations|Español|Kettle Lyrics|A song about tea. Read More|[Verse 1]|Tea for two"
        "|See Foxes Live|Get tickets as low as $20|You might also like|[Chorus: Ann]|Solo in the rain34Embed",
        '"Tea" lyrics|Foxes Lyrics|"Tea"|Tea for two|Solo in the rain|Submit Corrections|Writers: Ann',
        "Verse 1:|Tea for two|(Chorus x2)|Solo in the rain|Source: LyricFind|Kettle lyrics © Foxes Ltd",
    ],
)
def test_a_pasted_page_gives_only_what_is_sung(page):
    assert read(page.replace("|", "\n"))[0] == [(None, "Tea for two"), (None, "Solo in the rain")]


@pytest.mark.parametrize("name", ["./a  b.wav", '"a  b.wav"', "C:\\Songs\\a  b.mp3"])
def test_an_ultrastar_file_may_name_its_song_with_a_folder_or_in_quotes(name, tmp_path):
    (tmp_path / "song.txt").write_text(ULTRASTAR.replace("audio.mp3", name), encoding="utf-8")

    assert identified(save(tmp_path / "a  b.wav")).description.lyrics == FRERE


@pytest.mark.parametrize(
    ("old", "new", "start"),
    [
        ("- 22", "– 22", 4),
        (": 30 4", ": 30.5 3,5", 4.05),
        ("- 22", "- 22\nB 20 75", 5),
        ("#GAP:1000", "#GAP:1000\n#RELATIVE:true", 6.2),
    ],
)
def test_ultrastar_rows_as_people_type_them(old, new, start):
    assert read(ULTRASTAR.replace(old, new)) == ([(1, "Frère Jacques"), (start, "Dormez vous")], [])


def karaoke(tmp_path, *tracks):
    """Each track is a kind of event, and its texts with a beat to each step. A step may hold several."""
    events = [
        [
            (beat, mido.MetaMessage(kind, text=text))
            for beat, step in enumerate(steps.split("|"))
            for text in step.split("+")
        ]
        for kind, steps in tracks
    ]
    (tmp_path / "a.mid").write_bytes(midi_file(*events, played([60, 60, 67, 67, 69, 69, 67, 65])))
    return identified(tmp_path / "a.mid").description


TWINKLE = ("lyrics", "Twin|kle |lit|tle |star\r")


@pytest.mark.parametrize(
    ("tracks", "lines"),
    [
        ([("lyrics", "1. Twin-|kle|lit-|tle|star")], ["Twinkle little star"]),
        ([("lyrics", "Twin|-kle|lit|-tle|_|star")], ["Twinkle little star"]),
        ([("lyrics", "Twin|kle/|lit|tle |star/")], ["Twinkle", "little star"]),
        ([("lyrics", "Twinkle little star|How I wonder")], ["Twinkle little star", "How I wonder"]),
        (
            [("lyrics", "1. Twin-+2. When|kle+the|lit-+blaz-|tle+ing|star+sun")],
            ["Twinkle little star", "When the blazing sun"],
        ),
        ([TWINKLE, ("lyrics", "When |the |blaz|ing |sun")], ["Twinkle little star", "When the blazing sun"]),
        ([TWINKLE, TWINKLE], ["Twinkle little star"]),
        ([TWINKLE, ("text", "Piano|Verse|Slower|Fade|Take 2|End|||Coda|Fine|Tag")], ["Twinkle little star"]),
        ([("text", "C|G7|Am|F#m7b5|Bb/D|C|G|C"), ("text", TWINKLE[1])], ["Twinkle little star"]),
        ([("text", "Sequenced by Ann|" + TWINKLE[1])], ["Twinkle little star"]),
        ([("text", "C|G7|Am|F|C")], []),
    ],
)
def test_a_midi_files_texts_give_its_words_lines_and_verses(tracks, lines, tmp_path):
    assert [line.text for line in karaoke(tmp_path, *tracks).lyrics] == lines


def test_a_midi_files_details_in_braces_give_its_title(tmp_path):
    found = karaoke(tmp_path, ("lyrics", "{@LATIN}+{#Title=The Star}{#Artist=Jane}{#}+" + TWINKLE[1]))

    assert (found.title, found.artist, found.lyrics[0].text) == ("The Star", "Jane", "Twinkle little star")


def test_rows_that_are_left_out_are_named_in_a_warning(tmp_path):
    (tmp_path / "a.txt").write_text(ULTRASTAR.replace(": 34 4 5", ": 34 5"), encoding="utf-8")

    assert identified(save(tmp_path / "audio.wav")).warnings == (
        "line 13 of a.txt was left out: ': 34 5 mez'",
    )


WORDS = "alpha bravo charlie delta echo".split()
GOOD_FILES = {
    "LRC": ("[ti:Song]\n", "[00:0{0}.00]{1}\n", ""),
    "SubRip": ("", "{0}\n00:00:0{0},000 --> 00:00:0{0},900\n{1}\n\n", ""),
    "WebVTT": ("WEBVTT\n\n", "00:0{0}.000 --> 00:0{0}.900\n{1}\n\n", ""),
    "SubStation": ("[Events]\nFormat: Start, End, Text\n", "Dialogue: 0:00:0{0}.00,0:00:0{0}.90,{1}\n", ""),
    "TTML": ("<tt>\n", '<p begin="{0}s" dur="1s">{1}</p>\n', "</tt>"),
    "UltraStar": ("#TITLE:Song\n#BPM:15\n", ": {0} 1 0 {1}\n- {0}\n", "E"),
    "plain": ("", "[Verse {0}]\n{1}\n", ""),
}


@pytest.mark.parametrize("form", GOOD_FILES)
@settings(max_examples=150)
@given(st.data())
def test_after_damage_to_one_row_every_word_is_kept_or_its_loss_is_told(form, data):
    head, pattern, tail = GOOD_FILES[form]
    good = head + "".join(pattern.format(*pair) for pair in enumerate(WORDS, 1)) + tail
    text = data.draw(with_a_damaged_row(good, spared=WORDS))

    with suppress(formats.BadLyrics):
        lyrics = formats.parse(text)
        accounted = " ".join(one.text for one in (*lyrics.lines, *lyrics.left_out))
        assert [word for word in WORDS if word not in accounted] == []
