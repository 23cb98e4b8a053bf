import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from humseek.audio.sound import Sound
from humseek.audio.spectrogram import Stft
from humseek.audio.units import format_seconds, note_name, parse_pitch, parse_seconds
from humseek.base.errors import HumseekError

TONE = np.sin(2 * np.pi * 500 * np.arange(8000) / 8000).astype(np.float32)


@pytest.mark.parametrize("gains", [[1], [1, 1], [1, -1], [0, 1], [1, 0], [0, 0, 1, 0, 0, 0]])
def test_no_wiring_of_the_channels_loses_the_sound(gains):
    mono = Sound.of(TONE[:, None] * gains, 8000).mono().samples[:, 0]

    assert abs(mono @ TONE / (TONE @ TONE)) >= 0.69


@given(st.floats(-1, 2))
def test_two_crops_meet_exactly(seconds):
    sound = Sound.of(TONE, 8000, first_frame=2000)

    assert_array_equal(Sound.joined([sound.crop(None, seconds), sound.crop(seconds)]).samples, sound.samples)


@given(st.sampled_from([8000, 11_025, 16_000, 44_100]), st.integers(0, 5000))
def test_a_spectrogram_turns_back_into_its_signal(rate_hz, length):
    stft, signal = (
        Stft(rate_hz, 0.064, 0.02),
        np.random.default_rng(length).standard_normal(length, np.float32),
    )

    assert_allclose(stft.inverse(stft.forward(signal), length), signal, atol=1e-4)


def test_a_full_scale_sine_peaks_at_one_at_its_frequency():
    stft = Stft(8000, 0.064, 0.02)
    spectrum = np.abs(stft.forward(TONE)[20])

    assert (stft.frequencies_hz[spectrum.argmax()], spectrum.max()) == approx((500, 1), rel=1e-3)


@given(st.integers(0, 127), st.integers(0, 100_000))
def test_pitches_and_times_read_back_as_written(midi, tenths):
    assert parse_pitch(note_name(midi)) == midi
    assert parse_seconds(format_seconds(tenths / 10)) == approx(tenths / 10)


def test_other_spellings():
    assert [parse_pitch(text) for text in ("As3", "Bb3", "b3", "60.5")] == [58, 58, 59, 60.5]
    assert [parse_seconds(text) for text in ("83.5", "1:23.5", "1:00:00", ".5")] == [83.5, 83.5, 3600, 0.5]


@pytest.mark.parametrize("parse", [parse_pitch, parse_seconds])
@pytest.mark.parametrize("text", ["", "nan", "-1", "1e999", "1::2", "H4"])
def test_nonsense_is_refused_with_an_example(parse, text):
    with pytest.raises(HumseekError, match="such as"):
        parse(text)
