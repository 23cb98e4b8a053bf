import io

import numpy as np
import pytest
import soxr
from pytest import approx

from corpora.data import DATA
from humseek.audio.units import parse_pitch
from humseek.base.errors import HumseekError
from humseek.editing.instruments.fitting import fit_instrument
from tests.editing.instruments import notes
from tests.editing.instruments.notes import RATE, upload

TIME = np.arange(RATE) / RATE
NOISE = np.random.default_rng(1).standard_normal(RATE)


@pytest.mark.parametrize("midi", [28, 45.3, 69, 96])
def test_pitch_comes_from_the_sound(midi):
    assert fit_instrument([upload(notes.horn(midi) / 2, "C4.wav")]).instrument.pitches == approx(
        [midi], abs=0.03
    )


def test_stiffness_is_measured_and_not_imagined(string):
    with_vibrato = fit_instrument([upload(notes.horn(60, vibrato_cents=30))]).instrument

    assert string.tones[0].stiffness == approx(4e-4, rel=0.05)
    assert with_vibrato.tones[0].stiffness == 0
    assert with_vibrato.tones[0].bend_cents.max() == approx(30, abs=6)


def test_noise_is_told_from_partials():
    tone = notes.horn(60)
    fitted = fit_instrument([upload(tone + 0.1 * tone.std() * NOISE)]).instrument.tones[0]

    assert 10 * np.log10(np.sum(10 ** (fitted.average_db(fitted.noise_db) / 10))) == approx(-20, abs=2)


@pytest.mark.parametrize(
    "saved",
    [
        lambda note: upload(np.r_[3e-4 * NOISE, note, 3e-4 * NOISE]),
        lambda note: upload(np.c_[note, -note], format="FLAC"),
        lambda note: upload(0.02 * note + 0.1, subtype="FLOAT"),
        lambda note: upload(soxr.resample(note, RATE, 16_000), rate=16_000),
        lambda note: upload(note, format="MP3"),
    ],
    ids=["room noise around it", "opposed stereo", "quiet with an offset", "16 kHz", "mp3"],
)
def test_a_note_as_people_save_it_fits_the_same(saved, string):
    fitted = fit_instrument([saved(notes.string(57))]).instrument

    assert fitted.pitches == approx(string.pitches, abs=0.03)
    assert fitted.decays
    assert fitted.strengths_db(57)[:8] == approx(string.strengths_db(57)[:8], abs=1)


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (np.zeros(RATE), "silent"),
        (0.1 * NOISE, "no steady pitch"),
        (0.3 * np.sin(2 * np.pi * np.cumsum(200 * 4**TIME) / RATE), "no steady pitch"),
        (notes.horn(60, 0.06), "less than"),
        (np.r_[notes.horn(60), notes.horn(62)], "several notes"),
        (np.r_[notes.string(48, 0.8), notes.string(60, 0.8)], "several notes"),
        (np.r_[notes.string(57, 0.7), notes.string(57, 0.7)], "several notes"),
        (notes.string(60) + notes.string(64), "several notes"),
        (notes.string(55) + notes.string(62), "several notes"),
        (np.zeros(40 * RATE), "longer than"),
    ],
    ids=["silence", "noise", "glide", "blip", "step", "octave", "repeat", "third", "fifth", "song"],
)
def test_what_is_not_one_note_is_named_and_left_out(samples, reason):
    fit = fit_instrument([upload(samples, "odd.wav"), upload(notes.horn(72, 0.4))])

    assert [(note.file, reason in note.reason) for note in fit.left_out] == [("odd.wav", True)]
    assert fit.instrument.pitches == approx([72], abs=0.05)


def test_nothing_usable_is_an_error_that_names_the_files():
    with pytest.raises(HumseekError, match=r"quiet\.wav: it is silent"):
        fit_instrument([upload(np.zeros(RATE), "quiet.wav"), io.BytesIO(b"not audio")])


@pytest.mark.realdata
@pytest.mark.parametrize("name", ["piano/A0", "piano/A6", "cello/B3", "trumpet/C4"])
def test_real_notes(name):
    fitted = fit_instrument([DATA / "instruments" / f"{name}.ogg"]).instrument

    assert fitted.pitches == approx([parse_pitch(name.split("/")[1])], abs=0.4)
    assert fitted.decays == name.startswith("piano")


def test_a_top_note_is_heard_past_the_knock_of_its_hammer():
    string = np.sin(2 * np.pi * notes.hz_of(102) * TIME) * np.exp(-9 * TIME)
    modes = sum(np.sin(2 * np.pi * hz * TIME + hz) for hz in (590, 990, 1150, 1480, 1590))

    fit = fit_instrument([upload(0.05 * string + 0.075 * modes * np.exp(-40 * TIME))])

    (pitch,) = fit.instrument.pitches
    assert pitch == approx(102, abs=0.1)
