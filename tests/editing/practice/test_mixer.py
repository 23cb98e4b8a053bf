from importlib.util import find_spec
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pytest import approx
from scipy.signal import fftconvolve

from humseek.audio.sound import Sound
from humseek.base.errors import HumseekError
from humseek.editing.practice import stretchers
from humseek.editing.practice.limiter import limited
from humseek.editing.practice.mixer import Mixer, Stems
from humseek.editing.practice.settings import MixSettings

RATE_HZ = 16_000
SECONDS = np.arange(5 * RATE_HZ) / RATE_HZ
SILENCE = np.zeros(len(SECONDS))
CHORD_HZ = (220, 331, 523, 787, 1190)

needs_signalsmith = pytest.mark.skipif(not find_spec("python_stretch"), reason="no wheel for this system")
either_stretcher = pytest.mark.parametrize(
    "stretcher", [pytest.param(stretchers.signalsmith, marks=needs_signalsmith), stretchers.atempo]
)


def tone(hz):
    return 0.1 * np.sin(2 * np.pi * hz * SECONDS)


def vowel(pitch_hz, formant_hz):
    harmonics_hz = np.arange(pitch_hz, 6000, pitch_hz)
    return sum(tone(hz) * (0.03 + np.exp(-(((hz - formant_hz) / 300) ** 2))) for hz in harmonics_hz)


def mixer(voice, backing, /, stretcher=stretchers.BEST_STRETCHER, **changes):
    vocals, mix = Sound.of(voice, RATE_HZ), Sound.of(voice + backing, RATE_HZ)
    stems = Stems(mix.seconds, mix.crop, vocals.crop)
    return Mixer(stems, MixSettings(**changes), block_seconds=1, stretcher=stretcher)


def mixed(*stems, **changes):
    return Sound.joined(mixer(*stems, **changes).chunks(0, 99))


def spectrum(sound):
    samples = sound.samples[RATE_HZ // 2 : -RATE_HZ // 2, 0]
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    return np.fft.rfftfreq(len(samples), 1 / RATE_HZ), power


def envelope_db(sound, hz):
    """The level of one partial through time."""
    window = np.hanning(RATE_HZ // 16)
    turned = sound.samples[:, 0] * np.exp(-2j * np.pi * hz * np.arange(sound.frames) / RATE_HZ)
    return 20 * np.log10(
        np.abs(fftconvolve(turned, window / window.sum(), "same"))[RATE_HZ // 2 : -RATE_HZ // 2]
    )


def test_the_defaults_change_nothing():
    assert_array_equal(mixed(tone(440), tone(110)).samples[:, 0], np.float32(tone(440) + tone(110)))


def test_the_faders_set_each_stem():
    sound = mixed(tone(440), tone(110), voice=0.25, backing=0.5)

    assert sound.samples[:, 0] == approx(0.25 * tone(440) + 0.5 * tone(110), abs=1e-6)


@either_stretcher
@pytest.mark.parametrize(("key", "tempo"), [(-2, 0.75), (0, 0.5), (12, 0.5), (-12, 1.5), (3.5, 1)])
def test_key_and_tempo_change_apart(stretcher, key, tempo):
    sound = mixed(SILENCE, tone(440) * (np.abs(SECONDS - 2.6) < 0.8), stretcher, key=key, tempo=tempo)

    frequencies_hz, power = spectrum(sound)
    assert 1200 * np.log2(np.average(frequencies_hz, weights=power) / 440) == approx(100 * key, abs=5)
    assert sound.frames == round(len(SECONDS) / tempo)
    middle_seconds = np.average(np.arange(sound.frames), weights=sound.samples[:, 0] ** 2) / RATE_HZ
    assert middle_seconds * tempo == approx(2.6, abs=0.04)


@pytest.mark.parametrize(("pitch_hz", "key"), [(110, 7), (220, -7), (130, -12), (200, 4)])
def test_the_voice_keeps_its_formant_and_the_backing_does_not(pitch_hz, key):
    def formant_hz(sound):
        frequencies_hz, power = spectrum(sound)
        return np.average(frequencies_hz, weights=power**2)

    sung = vowel(pitch_hz, 1500)

    assert formant_hz(mixed(sung, SILENCE, key=key)) == approx(1500, rel=0.06)
    assert formant_hz(mixed(SILENCE, sung, key=key)) == approx(1500 * 2 ** (key / 12), rel=0.06)


def test_rumble_does_not_gain_on_a_voice_that_goes_up_an_octave():
    dark = vowel(300, 300)

    frequencies_hz, power = spectrum(mixed(dark + 0.05 * tone(100), SILENCE, key=12))

    rumble, fundamental = (power[np.abs(frequencies_hz - hz) < 20].sum() for hz in (200, 600))
    assert 10 * np.log10(rumble / fundamental) < -23


@needs_signalsmith
@pytest.mark.parametrize(("key", "tempo"), [(-2, 0.75), (5, 1.2)])
def test_a_held_chord_is_level_across_the_splices(key, tempo):
    sound = mixed(SILENCE, sum(map(tone, CHORD_HZ)), key=key, tempo=tempo)

    for hz in CHORD_HZ:
        assert np.ptp(envelope_db(sound, hz * 2 ** (key / 12))) < 1.5


@either_stretcher
def test_no_splice_clicks(stretcher):
    sound = mixed(SILENCE, sum(map(tone, CHORD_HZ)), stretcher, key=-2, tempo=0.75)

    # A sixth difference leaves next to nothing of these partials, and ten times the height of any step.
    assert np.abs(np.diff(sound.samples[RATE_HZ:-RATE_HZ, 0], 6)).max() < 0.01


@settings(max_examples=8, deadline=None, derandomize=True)
@given(cuts=st.lists(st.floats(0.01, 2.99), min_size=1, max_size=2, unique=True), tempo=st.floats(0.5, 1.5))
def test_ranges_asked_for_apart_make_the_whole(cuts, tempo):
    mixing = mixer(vowel(200, 900), tone(331), key=1, tempo=tempo)
    edges = [0, *sorted(cuts), 3]

    pieces = [chunk for start, end in pairwise(edges) for chunk in mixing.chunks(start, end)]

    assert_array_equal(Sound.joined(pieces).samples, Sound.joined(mixing.chunks(0, 3)).samples)


@either_stretcher
@pytest.mark.parametrize("channels", [2, 6])
def test_each_channel_keeps_its_own_sound(stretcher, channels):
    backing = np.zeros((len(SECONDS), channels))
    backing[:, 1] = tone(440)

    sound = mixed(0 * backing, backing, stretcher, key=2, tempo=0.9)

    assert sound.samples.std(axis=0) == approx(backing.std(axis=0), abs=0.01)


@pytest.mark.parametrize("wrong", [{"tempo": 0.4}, {"key": 13}, {"voice": -1}, {"backing": float("nan")}])
def test_settings_out_of_range_are_refused(wrong):
    with pytest.raises(HumseekError, match=f"The {next(iter(wrong))} cannot be"):
        MixSettings(**wrong)


@pytest.mark.parametrize("chunk_seconds", [0.01, 0.7, 9])
def test_the_limiter_turns_down_only_what_would_clip_and_does_not_distort_it(chunk_seconds):
    loud = Sound.of(tone(200) * np.interp(SECONDS, [1.5, 2, 3, 3.5], [5, 20, 20, 5]), RATE_HZ)
    starts = np.arange(0, loud.seconds, chunk_seconds)

    sound = Sound.joined(limited(loud.crop(start, start + chunk_seconds) for start in starts))

    assert_array_equal(sound.crop(0, 1.5).samples, loud.crop(0, 1.5).samples)
    assert_array_equal(sound.crop(3.5).samples, loud.crop(3.5).samples)
    assert sound.crop(2.1, 2.9).samples == approx(loud.crop(2.1, 2.9).samples / 2, abs=0.005)
