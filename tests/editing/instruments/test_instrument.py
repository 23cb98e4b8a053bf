import gzip
import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from humseek.base.errors import HumseekError
from humseek.editing.instruments import model_file
from humseek.editing.instruments.fitting import fit_instrument
from tests.editing.instruments import notes
from tests.editing.instruments.notes import cents_off, hz_of, level_db, peak_near


@pytest.mark.parametrize("pitch", [40, 57, 62.5, 90])
def test_notes_are_in_tune(horn, string, pitch):
    assert cents_off(horn.note(pitch, 1).samples, pitch) == approx(0, abs=2)
    assert cents_off(string.note(pitch, 1).samples, pitch) == approx(0, abs=5)


def test_a_formant_stays_put_at_a_pitch_that_was_not_fitted(horn):
    partials_hz = hz_of(62.5) * np.arange(1, 11)
    heard_db = np.array([peak_near(horn.note(62.5, 1).samples, hz)[1] for hz in partials_hz])
    misses_db = heard_db - 20 * np.log10(notes.horn_strength(partials_hz))

    assert np.ptp(misses_db) < 3


def test_cross_validation_finds_a_timbre_that_moves_with_the_pitch():
    time = np.arange(notes.RATE // 2) / notes.RATE
    hollow = [
        sum(np.sin(2 * np.pi * n * hz_of(midi) * time) * (0.2 if n % 2 else 0.01) / n for n in range(1, 16))
        for midi in range(50, 75, 4)
    ]
    note = fit_instrument([notes.upload(samples) for samples in hollow]).instrument.note(60, 0.5).samples

    assert peak_near(note, 3 * hz_of(60))[1] - peak_near(note, 2 * hz_of(60))[1] == approx(22.5, abs=2)


def test_a_stiff_string_keeps_its_stretched_partials(string):
    samples = string.note(60, 0.5).samples
    first_hz, _ = peak_near(samples, hz_of(60))

    assert peak_near(samples, 10.2 * first_hz)[0] / first_hz == approx(10 * np.sqrt(1.04 / 1.0004), rel=0.002)


def test_a_held_note_is_held_for_any_length_without_a_seam(horn):
    note = horn.note(60, 6)
    levels = [level_db(note, start, start + 0.05) for start in np.arange(0.1, 5.8, 0.05)]

    assert note.frames == 6 * notes.RATE
    assert np.ptp(levels) < 1.5
    assert level_db(note, 5.995, 6) < min(levels) - 30


def test_a_struck_note_goes_on_dying_away(string):
    note = string.note(57, 4)

    assert level_db(note, 2.2, 2.4) - level_db(note, 3.2, 3.4) == approx(13, abs=2)


def test_the_attack_is_the_same_whatever_the_length(horn, string):
    for note in (horn.note(60, 0.3), horn.note(60, 5)):
        assert level_db(note, 0.015, 0.025) - level_db(note, 0.1, 0.2) == approx(-6, abs=2)
    assert level_db(string.note(57, 5), 0.002, 0.012) > level_db(string.note(57, 5), 0.03, 0.06) - 1


def test_only_a_far_pitch_warns(horn):
    assert horn.range_warnings([47, 80]) == ()
    assert "C8 is far outside the fitted range (D3 to D#5)" in horn.range_warnings([60, 108])[0]


@settings(max_examples=25)
@given(pitch=st.floats(12, 120), seconds=st.floats(0.02, 0.5), rate=st.sampled_from([22_050, 48_000]))
def test_any_note_sounds_and_does_not_clip(horn, string, pitch, seconds, rate):
    for instrument in (horn, string):
        note = instrument.note(pitch, seconds, rate_hz=rate)
        assert note.frames == round(seconds * rate)
        assert 0.02 < np.abs(note.samples).max() < 1


@pytest.mark.parametrize(("pitch", "seconds"), [(200, 1), (np.nan, 1), (60, 0), (60, np.nan), (60, 1e6)])
def test_impossible_notes_are_refused(horn, pitch, seconds):
    with pytest.raises(HumseekError):
        horn.note(pitch, seconds)


def test_a_saved_instrument_sounds_the_same(horn):
    before, after = (
        one.note(63, 1).samples for one in (horn, model_file.from_bytes(model_file.to_bytes(horn), "x"))
    )

    assert [peak_near(after, n * hz_of(63))[1] for n in range(1, 9)] == approx(
        [peak_near(before, n * hz_of(63))[1] for n in range(1, 9)], abs=0.5
    )


def test_other_files_are_refused(string):
    data = model_file.to_bytes(string)
    for other in (b"", pickle.dumps({}), data[:200], gzip.compress(b"[]"), gzip.compress(b"[" * 100_000)):
        with pytest.raises(HumseekError, match="x is not an instrument file"):
            model_file.from_bytes(other, "x")
    newer = json.loads(gzip.decompress(data)) | {"version": 2}
    with pytest.raises(HumseekError, match="newer humseek"):
        model_file.from_bytes(gzip.compress(json.dumps(newer).encode()), "x")


@given(
    field=st.sampled_from(["midi", "stiffness", "seconds", "bend_cents", "partials", "noise"]),
    value=st.none() | st.floats() | st.text("0A", max_size=8) | st.lists(st.floats(), max_size=3),
)
def test_a_changed_field_is_refused_or_plays(string, field, value):
    document = json.loads(gzip.decompress(model_file.to_bytes(string)))
    document["notes"][0][field] = value
    try:
        changed = model_file.from_bytes(gzip.compress(json.dumps(document).encode()), "x")
    except HumseekError:
        return
    assert np.isfinite(changed.note(60, 0.1).samples).all()
