"""MIDI files, lead sheets and UltraStar texts, each read back by another program's reader."""

import io
import zipfile
from pathlib import Path

import mido
import music21
import numpy as np
import pytest
import xmlschema
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from corpora.songs import notated_lines
from humseek.analysis.notes.flat import Note
from humseek.analysis.pitch import PitchLine
from humseek.analysis.song.bars import Bars, find_bars
from humseek.analysis.song.scales import Key
from humseek.analysis.song.sections import Section
from humseek.audio import synth
from humseek.audio.io import encode
from humseek.audio.sound import Sound
from humseek.audio.tags import Picture, Tags
from humseek.db import Description
from humseek.exports.midi import midi_file
from humseek.exports.musicxml import lead_sheet
from humseek.exports.ultrastar import ultrastar
from humseek.exports.underlay import Melody
from humseek.lyrics.lines import LyricLine, LyricWord

C_MAJOR = Key(0, "major")
RATE_HZ = 16_000


def line(*words):
    """From (text, start, end)."""
    timed = tuple(LyricWord(*word) for word in words)
    return LyricLine(" ".join(word.text for word in timed), timed[0].start, timed[-1].end, words=timed)


def song_with(*lines):
    return Description("Tea & <cake>", "Zoë", lyrics=lines)


def chart(tmp_path, song, melody, **options):
    (path := tmp_path / "song.txt").write_text(
        ultrastar(song, melody, files={"AUDIO": "a.mp3"}, **options), "utf-8"
    )
    return [
        [(approx(one.start, abs=0.03), one.midi, one.text) for one in row.syllables]
        for row in notated_lines(path)
    ]


def test_ultrastar_puts_each_syllable_on_its_own_note_in_the_songs_tuning(tmp_path):
    words = line(("How", 10.05, 10.5), ("I", 10.5, 10.9), ("wonder", 10.9, 12.5))
    # Nearly a quarter of a tone sharp, so that plain rounding would take some up and some down.
    notes = [
        Note(10, 11.04, 65.42),
        Note(11.04, 11.5, 64.52),
        Note(11.6, 12, 62.4),
        Note(12, 12.5, 60.5),
        Note(20, 21, 70),
    ]

    assert chart(tmp_path, song_with(words), Melody(notes, Key(0, "major", 46))) == [
        [(10, 65, "How"), (10.5, 65, " I"), (11.04, 64, " won"), (11.6, 62, "der"), (12, 60, "~")]
    ]


def test_words_without_times_share_their_lines_notes_and_a_track_lies_within_its_album(tmp_path):
    melody = Melody([Note(10, 10.4, 60), Note(11, 13, 62), Note(13.2, 13.6, 64)], C_MAJOR)

    assert chart(tmp_path, song_with(LyricLine("do re mi", 9.8, 19.8)), melody, span=(100, 200)) == [
        [(110, 60, "do"), (111, 62, " re"), (113.2, 64, " mi")]
    ]


def test_a_long_line_is_cut_at_its_rest(tmp_path):
    starts = [0.3 * at + (at >= 5) for at in range(12)]
    words = line(*(("through", start, start + 0.3) for start in starts[:10]))

    rows = chart(
        tmp_path, song_with(words), Melody([Note(start, start + 0.3, 60) for start in starts], C_MAJOR)
    )

    assert list(map(len, rows)) == [5, 5]


def test_a_line_whose_pitch_never_settles_is_rap():
    lines = [line(*(("yo", first + at / 4, first + (at + 1) / 4) for at in range(8))) for first in (0, 2)]
    notes = [Note(at / 4, (at + 1) / 4, 57) for at in range(16)]
    sung = np.concatenate([np.full(200, 57), np.tile(np.linspace(59, 55, 25), 8)]).astype(np.float32)

    text = ultrastar(
        song_with(*lines), Melody(notes, C_MAJOR, PitchLine(sung, 0.01)), files={"AUDIO": "a.mp3"}
    )

    assert "".join(row[0] for row in text.splitlines() if row[0] != "#") == ":" * 8 + "-" + "R" * 8 + "E"


def test_a_midi_file_follows_the_songs_bars_and_keeps_its_times_key_and_words():
    beats = np.cumsum([0, 0.3, *np.linspace(0.5, 0.6, 8)])
    notes = [Note(beats[1], beats[2], 63.45), Note(beats[5], beats[6] + 0.123, 66.55)]
    words = line(("Très", beats[1], beats[2]), ("bien", beats[5], beats[6]))

    file = mido.MidiFile(
        file=io.BytesIO(
            midi_file(song_with(words), Melody(notes, Key(3, "minor", 48)), Bars(beats, [0, 1, 5, 9]))
        ),
        charset="utf-8",
    )

    events = list(zip(np.cumsum([event.time for event in file]), file, strict=True))
    ticks = np.cumsum([event.time for event in file.tracks[1]]) / file.ticks_per_beat
    assert [(at, event.note) for at, event in events if event.type.startswith("note")] == [
        (approx(seconds, abs=0.001), key)
        for note, key in zip(notes, (63, 66), strict=True)
        for seconds in (note.start, note.end)
    ]
    assert [beat for beat, event in zip(ticks, file.tracks[1], strict=True) if event.type == "note_on"] == [
        1,
        5,
    ]
    assert [event.numerator for event in file if event.type == "time_signature"] == [1, 4]
    assert [event.key for event in file if event.type == "key_signature"] == ["Ebm"]
    assert [event.text for event in file if event.type == "lyrics"] == ["Très ", "bien\r"]


@pytest.mark.parametrize("metre", [3, 4])
def test_bars_begin_where_the_chord_changes(metre):
    seconds = np.arange(round(0.55 * 8000)) / 8000
    roots = [45, *np.repeat([48, 53, 55, 45] * 3, metre)]
    beats = [
        sum(np.sin(2 * np.pi * 440 * 2 ** ((root + step - 69) / 12) * seconds) for step in (0, 7, 12))
        for root in roots
    ]
    samples = np.concatenate([np.zeros(4000), *(beat * np.exp(-5 * seconds) / 4 for beat in beats)])

    bars = find_bars(Sound.of(samples, 8000))

    assert bars.beats[bars.firsts[1:12]] == approx(1.05 + 0.55 * metre * np.arange(11), abs=0.05)


@pytest.fixture(scope="module")
def schema():
    """music21 has the schema of MusicXML 2.0, and later ones only add to it."""
    return xmlschema.XMLSchema(Path(music21.musicxml.__file__).with_name("musicxml.xsd"), allow="local")


def written(content):
    return music21.converter.parseData(content.decode(), format="musicxml")


def test_a_lead_sheet_is_spelt_in_its_key_with_words_and_sections(schema):
    starts = [4.02, 4.73, 5.01, 5.48]
    notes = [
        Note(start, end - 0.04, pitch)
        for start, end, pitch in zip(starts, [*starts[1:], 7], [63.1, 67.6, 69, 70], strict=True)
    ]
    words = line(("Twinkle", 4, 5), ("star", 5, 7))

    content = lead_sheet(
        song_with(words),
        Melody(notes, Key(3, "major")),
        Bars.even(9),
        [Section(0, 4.1, "A", False), Section(4.1, 9, "B", True)],
    )

    schema.validate(content.decode())
    score = written(content)
    assert [
        (note.offset, note.quarterLength, note.nameWithOctave, note.lyric)
        for note in score.stripTies().flatten().notes
    ] == [(8, 1.5, "E-4", "Twin"), (9.5, 0.5, "A-4", "kle"), (10, 1, "A4", "star"), (11, 3, "B-4", None)]
    assert score[music21.key.KeySignature].first().sharps == -3
    assert [(mark.measureNumber, mark.content) for mark in score[music21.expressions.RehearsalMark]] == [
        (1, "A"),
        (3, "Chorus"),
    ]
    assert score.metadata.title == "Tea & <cake>"


def test_a_song_that_swings_is_written_in_twelve_eight():
    starts = [beat / 2 + third for beat in range(8) for third in (0, 1 / 3)]
    notes = [
        Note(start, end, 60 + at % 2 * 2)
        for at, (start, end) in enumerate(zip(starts, [*starts[1:], 4], strict=True))
    ]

    score = written(lead_sheet(song_with(), Melody(notes, C_MAJOR), Bars.even(5), []))

    assert score[music21.meter.TimeSignature].first().ratioString == "12/8"
    assert [note.quarterLength for note in score.flatten().notes] == [1, 0.5] * 8


@given(
    st.lists(st.tuples(st.floats(0, 3), st.floats(0.06, 3), st.integers(40, 84)), min_size=1, max_size=8),
    st.integers(0, 11),
    st.sampled_from(["major", "minor"]),
)
def test_any_melody_gives_a_valid_sheet_of_full_bars_with_the_same_notes(schema, steps, tonic, mode):
    notes, end = [], 0
    for rest, length, pitch in steps:
        notes.append(Note(end + rest, end := end + rest + length, pitch))

    content = lead_sheet(song_with(), Melody(notes, Key(tonic, mode)), Bars.even(end), [])

    schema.validate(content.decode())
    score = written(content)
    assert all(bar.duration == bar.barDuration for bar in score[music21.stream.Measure])
    assert [note.pitch.midi for note in score.stripTies().flatten().notes] == [note.pitch for note in notes]


@pytest.fixture
def sharp_song(music):
    """Between two semitones, with each note a little to one side of that."""
    notes = synth.melody("C4 D4 E4 C4 E4 F4 G4:2", beats_per_minute=90, transpose=0.46)
    notes = [
        synth.SungNote(one.start, one.end - 0.1, one.midi + 0.12 * (-1) ** at, "a")
        for at, one in enumerate(notes)
    ]
    cover = Picture(b"\xff\xd8\xff\xd9")
    encode.write(music / "song.flac", synth.sing(notes, rate_hz=RATE_HZ), tags=Tags(pictures=(cover,)))
    (music / "song.lrc").write_text("[00:00.30]Twinkle twinkle little star")
    return music / "song.flac"


def test_a_song_between_two_semitones_is_one_tune_in_every_form(sharp_song, humseek, tmp_path):
    table = humseek("notes", sharp_song).stdout.splitlines()[1:]
    for name in ("a.mid", "a.musicxml"):
        humseek("notes", sharp_song, "-o", tmp_path / name)
    humseek("lyrics", sharp_song, "-o", tmp_path / "a.zip")

    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(tmp_path)
    tunes = [
        [music21.pitch.Pitch(row.split()[2]).midi for row in table],
        [event.note for event in mido.MidiFile(tmp_path / "a.mid") if event.type == "note_on"],
        [
            note.pitch.midi
            for note in written((tmp_path / "a.musicxml").read_bytes()).stripTies().flatten().notes
        ],
        [syllable.midi for syllable in notated_lines(tmp_path / "song" / "song.txt")[0].syllables],
    ]
    assert tunes == [tunes[0]] * 4
    assert np.subtract(tunes[0], tunes[0][0]).tolist() == [0, 2, 4, 0, 4, 5, 7]
    header = dict(
        row.split(":") for row in (tmp_path / "song" / "song.txt").read_text().splitlines() if row[0] == "#"
    )
    named = {header[field] for field in ("#AUDIO", "#VOCALS", "#INSTRUMENTAL", "#COVER")}
    assert named | {"song.txt"} == {path.name for path in (tmp_path / "song").iterdir()}
