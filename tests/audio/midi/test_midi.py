import io
from contextlib import suppress

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.audio import midi
from humseek.audio.io import decode
from humseek.audio.midi import identity as midi_identity
from humseek.audio.midi import smf
from humseek.base.errors import UnreadableAudio
from humseek.db.migrations import first_release
from tests.collection import midi_file, played
from tests.fuzzing import damaged, within_bounds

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
@pytest.mark.filterwarnings("ignore::humseek.base.errors.DamagedAudio")
def test_random_damage_gives_an_orderly_melody_or_a_reason(changes):
    content = bytearray(midi_file(played(TUNE), *BAND))
    for position, byte in changes:
        content[position] = byte

    with suppress(UnreadableAudio):
        times = [time for note in midi.read_melody(io.BytesIO(content)) for time in (note.start, note.end)]
        assert times == sorted(times)


def controls(*pairs, channel=0, beat=0):
    return [(beat, mido.Message("control_change", channel=channel, control=c, value=v)) for c, v in pairs]


def wheel(beat, share, channel=0):
    return [(beat, mido.Message("pitchwheel", channel=channel, pitch=round(8192 * share)))]


def sounded(content, seconds):
    sound = decode.read(io.BytesIO(content), start_seconds=seconds - 0.2, end_seconds=seconds + 0.2)
    hz = np.argmax(np.abs(np.fft.rfft(sound.samples[:, 0], 10 * sound.rate_hz))) / 10
    return 69 + 12 * np.log2(hz / 440)


RANGE = ((101, 0), (100, 0))


@pytest.mark.parametrize(
    ("setting", "before", "after"),
    [
        ([], 60, 61),
        (controls(*RANGE, (6, 12)), 60, 66),
        (controls(*RANGE, (6, 4), (38, 50)), 60, 62.25),
        (controls(*RANGE, (6, 12), (99, 1), (98, 8), (6, 64)), 60, 66),
        (controls(*RANGE, (6, 12), (101, 127), (100, 127), (6, 1), (121, 0)), 60, 66),
        (controls(*RANGE, (6, 12), channel=1), 60, 61),
        (controls((101, 0), (100, 2), (6, 61)), 57, 58),
        (wheel(0, -1) + controls((121, 0)), 60, 61),
    ],
    ids=["default", "range", "cents", "unregistered", "deselected", "other channel", "tuning", "reset"],
)
def test_a_bend_sounds_by_its_channels_range(setting, before, after):
    content = midi_file(setting + wheel(2, 0.5), played([60], beats=4))

    assert [sounded(content, 0.5), sounded(content, 1.5)] == approx([before, after], abs=0.02)
    melody = midi.read_melody(io.BytesIO(content))
    assert [(note.start, note.midi) for note in melody] == [(0, before), (approx(1, abs=0.011), round(after))]


def test_vibrato_and_a_scoop_leave_one_note():
    swings = [event for step in range(40) for event in wheel(0.1 * step, 0.4 * np.sin(step * 1.8))]

    assert pitches(midi_file(wheel(0, -1) + wheel(0.15, 0) + played([60]))) == [60]
    assert pitches(midi_file(swings + played([60], beats=4))) == [60]


def test_an_mpe_instrument_is_one_part_with_a_wide_range():
    zone = controls((101, 0), (100, 6), (6, 15))
    notes = [played([key], channel=1 + at % 15, first_beat=at) for at, key in enumerate(TUNE)]

    content = midi_file(zone + wheel(0, 2 / 48, channel=2) + [event for note in notes for event in note])

    assert pitches(content) == [TUNE[0], TUNE[1] + 2, *TUNE[2:]]


@pytest.mark.parametrize(
    "switch",
    [
        controls((0, 127), channel=10),
        controls((0, 120), channel=10),
        [(0, mido.Message("sysex", data=bytes.fromhex("41 10 42 12 40 1a 15 02 0f")))],
    ],
    ids=["XG", "GM2", "GS"],
)
def test_a_second_drum_part_is_no_tune(switch):
    assert pitches(midi_file(switch + played(TUNE, channel=10), played([40, 52] * 8))) == [40, 52] * 8


ANSWER = [57, 59, 60, 59, 57, 55, 57, 59]


def named(name, events):
    return [(0, mido.MetaMessage("track_name", name=name)), *events]


def test_a_channel_that_leaves_the_drum_bank_plays_notes_again():
    assert pitches(midi_file(controls((0, 127), (0, 0)) + played(TUNE))) == TUNE


@pytest.mark.parametrize(
    ("name", "other"), [("Mélodie", "Flute"), ("Harmonica (Melody)", "Flute"), ("Melody", "Lead Guitar")]
)
def test_a_track_that_is_named_the_melody_is_taken_alone(name, other):
    leaps = [55, 62, 55, 64, 55, 48]

    assert pitches(midi_file(named(other, played(TUNE)), named(name, played(leaps, channel=5)))) == leaps


def syllables(first_beat, count, text):
    return [(first_beat + step, mido.MetaMessage("lyrics", text=text)) for step in range(count)]


@pytest.mark.parametrize("clue", ["none", "names", "words in one track", "words in each"])
def test_a_melody_is_followed_from_one_singer_to_the_other(clue):
    first, second = played(TUNE[:8]), played(ANSWER, channel=5, first_beat=8)
    if clue == "names":
        first, second = named("Vocal 1", first), named("Vocal 2", second)
    elif clue == "words in one track":
        first += syllables(0, 16, "la ")
    elif clue == "words in each":
        first, second = first + syllables(0, 8, "la "), second + syllables(8, 8, "lo ")

    score = midi.read_score(io.BytesIO(midi_file(*BAND, first, second)))

    assert [note.midi for note in score.melody] == TUNE[:8] + ANSWER
    assert len(score.words.verses[0]) == 16 * clue.startswith("words")


def test_a_duet_that_ends_in_harmony_is_one_line_and_the_band_stays_out_of_its_rests():
    first = played(TUNE[:8]) + played(TUNE, first_beat=24)
    second = played(ANSWER, channel=5, first_beat=8) + played(
        [key - 4 for key in TUNE[:8]], channel=5, first_beat=24
    )
    band = [played([36, 43] * 20, channel=1), played([72, 76, 79, 84] * 40, channel=3, beats=0.25)]

    assert pitches(midi_file(*band, first, second)) == TUNE[:8] + ANSWER + TUNE


def test_tracks_of_format_2_play_in_turn():
    content = midi_file(played(TUNE[:8]), played(ANSWER))

    assert pitches(content[:9] + b"\2" + content[10:]) == TUNE[:8] + ANSWER


def identity(content):
    sequence = smf.parse(content)
    return midi_identity.fingerprint(sequence), first_release.midi_fingerprints(sequence)


def test_identity_hangs_on_the_notes_and_not_on_which_are_the_melody():
    plain, other_lead = (
        midi_file(played(TUNE), *BAND),
        midi_file(played(TUNE), named("Melody", BAND[4]), *BAND[:4]),
    )
    resaved = midi_file([event for part in (*BAND, played(TUNE)) for event in part], ticks_per_beat=96)

    assert pitches(plain) != pitches(other_lead)
    assert {identity(content)[0] for content in (plain, other_lead, resaved)} == {
        "e2b09792a1f9635909fdebc3d682689a"
    }
    assert identity(midi_file(played(TUNE) + wheel(1, 0.5), *BAND))[0] != identity(plain)[0]


def test_the_first_releases_fingerprint_is_still_known():
    overlapping = played([60, 64, 55, 67], beats=1.3) + played([62, 50, 69], first_beat=0.4)

    assert "c97be423c10bee53dddf6b4fe800546e" in identity(midi_file(*BAND, played(TUNE)))[1]
    assert "fd9e3c18f36c68055471843d31a2935c" in identity(midi_file(overlapping))[1]


@given(st.data())
@pytest.mark.filterwarnings("ignore::humseek.base.errors.DamagedAudio")
def test_damage_to_bends_words_and_turns_gives_sound_or_a_reason(data):
    bent = controls(*RANGE, (6, 12)) + wheel(2, 0.5) + played(TUNE[:8]) + syllables(0, 16, "la ")
    content = data.draw(damaged(midi_file(bent, played(ANSWER, channel=5, first_beat=8), BAND[1]), 4))

    with within_bounds(), suppress(UnreadableAudio, smf.BadMidi):
        identity(content)
        assert all(0 <= key <= 127 for key in pitches(content))
        assert np.isfinite(next(decode.stream(io.BytesIO(content))).samples).all()
