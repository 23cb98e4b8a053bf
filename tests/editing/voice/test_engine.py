import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.analysis.notes.onsets import Singing
from humseek.analysis.pitch import PitchLine
from humseek.audio.sound import Sound
from humseek.audio.synth import SungNote, accompany, pitch_curve, sing
from humseek.editing.voice import harmonics
from humseek.editing.voice.curves import Drawing
from humseek.editing.voice.document import Edits
from humseek.editing.voice.engine import Plan, render
from humseek.editing.voice.note_set import NoteSet
from tests.editing.voice.listening import band_db, changed_seconds, level_db, median_midi

NOTES = [SungNote(0.2, 1.8, 57)]
SPAN = (0.6, 1.4)


def plan_of(*edits, vibrato_cents=20):
    seconds = np.arange(420) * 0.005
    midi = np.where(
        (seconds >= 0.2) & (seconds < 1.8), pitch_curve(NOTES, seconds, vibrato_cents=vibrato_cents), np.nan
    )
    singing = Singing(PitchLine(midi.astype(np.float32), 0.005), *np.ones((3, len(midi)), np.float32))
    drawing = Drawing(NoteSet(singing, [slice(40, 360)]))
    for edit in Edits.from_json(edits, span=SPAN).edits:
        drawing.add(edit)
    return Plan.of(drawing.curves)


def transposed(cents, **options):
    return plan_of({"type": "transpose", "cents": cents}, **options)


@pytest.fixture(scope="module")
def voice():
    return sing(NOTES, rate_hz=16_000)


@given(st.floats(70, 900), st.floats(-0.2, 0.2), st.integers(1, 4))
def test_a_gliding_harmonic_is_read_alone_and_played_back(hz, glide, number):
    cycles = harmonics.running_cycles(hz * (1 + glide * np.linspace(0, 1, 4000)), 1 / 16_000) + 0.3
    samples = (0.5 * np.cos(2 * np.pi * number * cycles + 1)).astype(np.float32)[:, None]

    amplitudes = harmonics.analyse(samples, cycles, 0.4)

    expected = 0.5 * np.exp(1j) * (np.arange(amplitudes.shape[2]) == number - 1)
    assert np.abs(amplitudes[2:-2, 0] - expected).max() < 0.005
    assert np.abs(harmonics.synthesise(amplitudes, cycles, cycles) - samples)[600:-600].max() < 0.01


@pytest.mark.parametrize(("rate_hz", "cents"), [(8000, 400), (16_000, -1200), (44_100, 1200), (96_000, -250)])
def test_a_shift_moves_the_pitch_and_keeps_the_power(rate_hz, cents):
    voice = sing(NOTES, rate_hz=rate_hz)

    shifted = render(voice, voice, transposed(cents))

    assert median_midi(shifted, 0.8, 1.16) == approx(57 + cents / 100, abs=0.08)
    assert level_db(shifted, 0.7, 1.3) == approx(level_db(voice, 0.7, 1.3), abs=0.5)
    assert changed_seconds(voice, shifted) == approx(SPAN, abs=0.1)


def test_a_shift_of_zero_changes_nothing(voice):
    assert_array_equal(render(voice, voice, transposed(0)).samples, voice.samples)


@pytest.mark.parametrize("cents", [-400, 400])
def test_the_vowel_stays_that_of_a_singer_at_the_new_pitch(voice, cents):
    def formants(sound):
        return np.array([band_db(sound, 0.7, 1.3, low, low + 700) for low in range(300, 4000, 700)])

    def distance(keep):
        shifted = render(voice, voice, transposed(cents), keep_envelope=keep)
        return np.std(
            formants(shifted) - formants(sing([SungNote(0.2, 1.8, 57 + cents / 100)], rate_hz=16_000))
        )

    assert distance(keep=True) < distance(keep=False) / 2


def test_what_separation_missed_leaves_nothing_at_the_old_pitch(voice):
    backing = accompany([SungNote(0.2, 1.8, 54)], rate_hz=16_000).mono()
    backing = backing.with_samples(0.1 * backing.samples)

    shifted = render(voice + backing, voice.with_samples(0.6 * voice.samples), transposed(200)) - backing

    assert band_db(shifted, 0.7, 1.3, 865, 895) < band_db(voice, 0.7, 1.3, 865, 895) - 25


def test_an_instrument_that_separation_took_for_the_voice_stays_at_its_pitch(voice):
    flute = Sound.of(0.03 * np.sin(2 * np.pi * 494 * np.arange(voice.frames) / 16_000), 16_000)
    half_of_it = flute.with_samples(flute.samples / 2)

    shifted = render(voice + flute, voice + half_of_it, transposed(-300))

    assert band_db(shifted, 0.7, 1.3, 484, 504) == approx(band_db(flute, 0.7, 1.3, 484, 504), abs=3)


def test_the_voice_keeps_its_place_between_the_channels(voice):
    panned = voice.with_samples(voice.samples * [1, 0.25, 0])

    left, right, empty = render(panned, panned, transposed(300)).samples.T

    assert right == approx(left / 4, abs=1e-5)
    assert not empty.any()


@pytest.mark.parametrize("cents", [13, 25, 37, 150])
def test_the_edges_neither_click_nor_dip(cents):
    seconds = np.arange(33_600) / 16_000
    tone = Sound.of(0.5 * np.sin(2 * np.pi * 220 * seconds), 16_000)

    shifted = render(tone, tone, transposed(cents, vibrato_cents=0))

    assert (
        np.abs(np.diff(shifted.samples[:, 0], 2)).max() < 1.5 * np.abs(np.diff(tone.samples[:, 0], 2)).max()
    )
    assert min(level_db(shifted, at, at + 0.02) for at in np.arange(0.5, 1.5, 0.005)) > -9.5


def test_a_consonant_passes_through(voice):
    samples = voice.samples.copy()
    samples[30_000:33_000, 0] += np.random.default_rng(0).normal(0, 0.05, 3000).astype(np.float32)
    sung = voice.with_samples(samples)

    shifted = render(sung, sung, plan_of({"type": "transpose", "cents": 400, "start": 1, "end": 2.1}))

    assert_array_equal(shifted.samples[30_000:], samples[30_000:])


def test_gain_is_in_decibels_and_never_clips(voice):
    quieter, louder = (render(voice, voice, plan_of({"type": "gain", "db": db})) for db in (-6, 24))

    assert level_db(quieter, 0.7, 1.3) == approx(level_db(voice, 0.7, 1.3) - 6, abs=0.05)
    assert 0.9 < np.abs(louder.samples).max() < 1
    assert changed_seconds(voice, louder) == approx(SPAN, abs=0.1)
