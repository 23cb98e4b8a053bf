import io
from contextlib import suppress

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.audio import decode, midi, smf
from humseek.audio.errors import UnreadableAudio
from tests.collection import midi_file, played

TUNE = [64, 62, 60, 62, 64, 64, 64, 62, 62, 62, 64, 67, 67, 65, 64, 62]
BAND = [
    played([36, 43] * 8, channel=1),
    played([(72, 76, 79), (71, 74, 79)] * 4, channel=2, beats=2),
    played([72, 76, 79, 84] * 16, channel=3, beats=0.25),
    played([62, 64, 65, 67] * 4, channel=9),
    played([70, 72, 74], channel=4),
]


def pitches(content):
    return [note.midi for note in midi.read_melody(io.BytesIO(content))]


@pytest.mark.parametrize("place", [0, 2, 5])
def test_the_melody_is_found_among_bass_chords_arpeggios_drums_and_fills(place):
    assert pitches(midi_file(*BAND[:place], played(TUNE), *BAND[place:])) == TUNE


def test_channels_that_share_a_track_are_told_apart():
    assert pitches(midi_file([event for part in (*BAND, played(TUNE)) for event in part])) == TUNE


def test_a_piano_arrangement_gives_its_top_voice():
    left_hand = played([48, 52, 55, 52] * 8, beats=0.5)

    assert pitches(midi_file(played(TUNE) + left_hand)) == TUNE


def test_words_say_which_part_is_sung():
    sung = played([55, 60, 55, 60, 55, 48], channel=5, beats=1.5, first_beat=0.25)
    words = [(0.25 + 1.5 * step, mido.MetaMessage("lyrics", text="la ")) for step in range(6)]

    assert pitches(midi_file(played(TUNE), sung, words)) == [55, 60, 55, 60, 55, 48]


def test_times_follow_tempo_changes_in_another_track():
    tempo = [(2, mido.MetaMessage("set_tempo", tempo=1_000_000))]

    melody = midi.read_melody(io.BytesIO(midi_file(tempo, played([60, 60, 62, 64]))))

    assert np.array([(note.start, note.end) for note in melody]) == approx(
        np.array([(0, 0.5), (0.5, 1), (1, 2), (2, 3)])
    )


def test_a_midi_file_plays_its_pitches_and_any_range_of_it_alike():
    file = io.BytesIO(midi_file(played([69, 57] * 6)))

    whole = decode.read(file, end_seconds=99)

    for start, hz in ((0.1, 440), (0.6, 220)):
        assert (
            np.argmax(np.abs(np.fft.rfft(whole.crop(start, start + 0.3).samples[:, 0], whole.rate_hz))) == hz
        )
    part = decode.read(file, start_seconds=3.3, end_seconds=4.6)
    assert part.samples == approx(whole.crop(3.3, 4.6).samples, abs=1e-6)


@given(st.lists(st.tuples(st.integers(0, 900), st.integers(40, 900), st.integers(30, 100)), min_size=1))
def test_a_written_melody_reads_back(tmp_path_factory, steps):
    written, end = [], 0
    for rest, length, pitch in steps:
        written.append((end + rest, end := end + rest + length, pitch))
    path = tmp_path_factory.getbasetemp() / "written.mid"

    midi.write_melody(path, [midi.MidiNote(start / 1000, end / 1000, pitch) for start, end, pitch in written])

    assert [
        (round(one.start * 1000), round(one.end * 1000), one.midi) for one in midi.read_melody(path)
    ] == written


def test_files_as_found_on_the_web_are_read():
    clean = midi_file(played(TUNE))
    wrapped = b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + clean
    bad_key = midi_file([(0, mido.MetaMessage("key_signature", key="C")), *played(TUNE)]).replace(
        b"\xff\x59\2\0\0", b"\xff\x59\2\x20\xff"
    )
    one_track_short = clean[:11] + b"\2" + clean[12:]
    with_another_chunk = clean[:11] + b"\1" + clean[12:14] + b"XFIH\0\0\0\2ab" + clean[14:]

    for content in (wrapped, bad_key, one_track_short, with_another_chunk, clean + b"\x1a" * 50):
        assert pitches(content) == TUNE


def test_a_truncated_file_gives_what_it_has_with_a_warning():
    warnings = []

    list(decode.stream(io.BytesIO(cut := midi_file(played(TUNE))[:-30]), on_damage=warnings.append))

    assert pitches(cut)[:10] == TUNE[:10]
    assert warnings[0].startswith("cut short")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"MThd\0\0", "damaged"),
        (midi_file(BAND[3]), "no pitched notes"),
        (midi_file(played([60], first_beat=50_000)), "longer than 6 hours"),
        (midi_file(played(TUNE)) + bytes(smf.MAX_BYTES), "more than 500,000 MIDI events"),
    ],
    ids=["header", "drums", "long", "large"],
)
def test_a_file_without_a_tune_or_past_the_limits_is_refused(content, reason):
    with pytest.raises(UnreadableAudio, match=reason):
        pitches(content)


@given(st.lists(st.tuples(st.integers(4, 400), st.integers(0, 255)), max_size=12))
def test_random_damage_gives_an_orderly_melody_or_a_reason(changes):
    content = bytearray(midi_file(played(TUNE), *BAND))
    for position, byte in changes:
        content[position] = byte

    with suppress(UnreadableAudio):
        times = [time for note in midi.read_melody(io.BytesIO(content)) for time in (note.start, note.end)]
        assert times == sorted(times)
