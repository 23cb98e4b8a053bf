"""Lyrics and credits from every usual place: into a search, and out again with the stems."""

import shutil

import mutagen
import pytest
from mutagen import id3
from pytest import approx

from tests.collection import save
from tests.odd_files import bare_mp3
from tests.tagged import FIELDS, cover, found_by_mutagen, tagged, with_id3

pytestmark = pytest.mark.usefixtures("pool")

SRT = "1\n00:00:01,000 --> 00:00:02,000\n{}\n"
FRENCH = ("le phare s'allume", "au bout du quai", "les bateaux rentrent")
ENGLISH = ("the lighthouse wakes", "beyond the pier", "the boats come home")
CHINESE = ("灯塔亮了", "在码头尽头", "船儿回家")


def texts(library, song):
    return [line.text for line in library.lyrics(song)]


@pytest.mark.parametrize(
    "name", ["song.en.lrc", "Song.pt-BR.forced.SRT", "song.wav.en-orig.vtt", "Lyrics/song.lrc"]
)
def test_a_lyrics_file_may_name_a_language_or_lie_in_a_folder_of_lyrics(name, library, music):
    (music / "Lyrics").mkdir()
    (music / name).write_text("[00:01.00]our words" if name.endswith("lrc") else SRT.format("our words"))
    (music / "song.live.lrc").write_text("[00:01.00]another's words")
    path = save(music / "song.wav")

    assert library.index(music).failed == ()

    (line,) = library.lyrics(path)
    assert (line.text, line.start, line.source) == ("our words", 1, "file")


def test_the_original_is_shown_and_every_translation_is_searched(library, music):
    (music / "song.lrc").write_text(f"[00:01.00]{FRENCH[0]}")
    (music / "song.en.srt").write_text(SRT.format(ENGLISH[0]))
    library.index(path := save(music / "song.wav"))

    (match,) = library.search(text="lighthouse wakes")

    assert (texts(library, path), match.lyric, match.start) == ([FRENCH[0]], ENGLISH[0], 1)


@pytest.mark.parametrize(
    "row",
    [
        "[00:0{at}.00]{sung}\n[00:0{at}.00]{translated}\n",
        "{sung}\n{translated}\n",
        "{at}\n00:00:0{at},000 --> 00:00:0{at},900\n{sung}\n{translated}\n\n",
        "[00:0{at}.00]{sung}\n[00:0{at}.90]{other}\n",
        "[00:0{at}.00]{sung} {other}\n",
        "[00:0{at}.00]{sung} / {translated}\n",
        "[00:0{at}.00]{sung}\n{translated}\n",
    ],
    ids=["same time", "untimed", "subtitles", "at the line's end", "on one line", "after a sign", "under it"],
)
def test_a_phrase_matches_across_the_lines_of_either_language(row, library, music):
    lines = enumerate(zip(FRENCH, ENGLISH, CHINESE, strict=True), 1)
    rows = (row.format(at=at, sung=one, translated=two, other=three) for at, (one, two, three) in lines)
    (music / "song.txt").write_text("".join(rows), encoding="utf-8")
    library.index(save(music / "song.wav"))

    for language in (FRENCH, CHINESE if "other" in row else ENGLISH):
        (match,) = library.search(text=" ".join(language[1:]))
        assert match.score == approx(1)
        assert match.start == approx(2 if "{at}" in row else 0, abs=0.95)


def test_timed_lyrics_in_a_tag_beat_untimed_ones_and_say_where_they_are_from(library, music):
    timed = id3.SYLT(encoding=1, format=2, type=1, text=[(ENGLISH[0], 500), (ENGLISH[1], 2000)])
    (music / "a.mp3").write_bytes(with_id3(bare_mp3(), timed, id3.USLT(encoding=1, text=FRENCH[0])))
    library.index(music)

    lines = library.lyrics(music / "a.mp3")

    assert [(line.start, line.text, line.source) for line in lines] == [
        (0.5, ENGLISH[0], "tag"),
        (2, ENGLISH[1], "tag"),
    ]
    assert library.search(text=FRENCH[0])[0].title == "a"


def test_every_artist_and_credit_finds_the_song(library, music):
    (music / "a.mp3").write_bytes(tagged("mp3"))
    file = mutagen.File(music / "a.mp3")
    file.tags.add(id3.TPE3(encoding=3, text=["Karajan"]))
    file.save()
    library.index(music)

    (song,) = library.songs()
    assert (song.title, song.album_artist, song.composer) == ("Töööö 星空", "Various", "Händel; Bach")
    for name in ("beyonce", "AC/DC", "various", "handel", "bach", "karajan"):
        assert (library.songs(name), library.search(text=name)[0].song_id) == ([song], song.song_id)


@pytest.mark.parametrize("extension", ["wav", "flac", "mp3", "opus"])
def test_stems_carry_every_tag_the_lyrics_and_the_cover(extension, library, music, tmp_path):
    (music / "a.m4a").write_bytes(tagged("m4a"))

    (export,) = library.export_stems(music, tmp_path / "out", format=extension).written

    for stem in export.outputs:
        assert found_by_mutagen(stem) == (FIELDS, [(3, "image/png", cover())])


def test_a_cropped_edit_carries_its_own_lines_of_the_lyrics_beside_the_song(library, music, tmp_path):
    (music / "a.lrc").write_text("[ti:Le phare]\n[00:00.20]one\n[00:01.50]two\n[00:03.20]three")
    edited = library.export_edit(save(music / "a.wav"), tmp_path / "edited.mp3", [], start=1, end=3)

    tags = mutagen.File(edited).tags
    assert (tags.getall("SYLT")[0].text, str(tags["TIT2"])) == ([("two", 500)], "Le phare")

    library.index(copy := shutil.copy(edited, music / "again.mp3"))
    assert [(line.start, line.text) for line in library.lyrics(copy)] == [(0.5, "two")]
