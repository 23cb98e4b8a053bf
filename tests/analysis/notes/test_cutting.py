from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import lsim

from humseek.analysis.notes.cutting import cut_notes, heard_pitch
from humseek.analysis.notes.dynamics import fit_note
from humseek.analysis.notes.onsets import Singing
from humseek.analysis.pitch import PitchLine

HOP = 0.005


def singing_of(midi, onsets=()):
    """`onsets` are (frame, probability)."""
    onset, ones = np.zeros(len(midi), np.float32), np.ones(len(midi), np.float32)
    for frame, probability in dict(onsets).items():
        onset[frame] = probability
    return Singing(PitchLine(np.array(midi, np.float32), HOP), onset, ones, ones)


def test_a_word_makes_a_note_of_a_faint_onset_and_of_nothing_else():
    singing = singing_of([60] * 300, {0: 0.9, 100: 0.1})

    assert cut_notes(singing) == [slice(0, 300)]
    assert cut_notes(singing, word_starts=[0.56, 1.1]) == [slice(0, 100), slice(100, 300)]


@pytest.mark.parametrize("ornament", ["scoop", "fall", "vibrato"])
def test_the_pitch_is_where_the_voice_dwells(ornament):
    seconds = np.arange(140) * HOP
    semitones = {
        "scoop": -4 * np.exp(-seconds / 0.06),
        "fall": -5 * np.clip((seconds - 0.5) / 0.2, 0, 1) ** 2,
        "vibrato": 0.9 * np.sin(2 * np.pi * 4 / 0.7 * seconds),
    }[ornament]

    assert heard_pitch(singing_of(57 + semitones), slice(0, 140)) == approx(57, abs=0.12)


def stepping(first, steps):
    """From (pitch, damping, Hz, seconds), by SciPy. An onset is heard at each step and swing back."""
    midi, onsets = np.full(120, float(first)), {0: 0.9}
    for pitch, damping, hz, seconds in steps:
        times, omega = np.arange(0, seconds, HOP), 2 * np.pi * hz
        step = lsim(([omega**2], [1, 2 * damping * omega, omega**2]), np.ones(len(times)), times)[1]
        onsets[len(midi) + 6] = 0.9
        if damping < 0.5:
            onsets[len(midi) + int(1.3 * step.argmax())] = 0.8
        midi = np.concatenate([midi, midi[-1] + (pitch - midi[-1]) * step])
    return singing_of(midi + 0.15 * np.sin(35 * HOP * np.arange(len(midi))), onsets)


@pytest.mark.parametrize(
    "steps",
    [
        [
            (62, 0.4, 5, 0.7),
            (64, 0.3, 4, 0.7),
            (60, 0.3, 6, 0.7),
            (65, 0.2, 5, 0.7),
            (57, 0.4, 5, 0.7),
            (62, 0.3, 3, 0.7),
        ],
        [(64, 0.8, 14, 0.13), (62, 0.8, 14, 0.7), (58, 0.7, 12, 0.15), (60, 0.7, 12, 0.7)],
    ],
    ids=["overshoots", "grace notes"],
)
def test_an_overshoot_is_no_note_and_a_grace_note_is(steps):
    singing = stepping(57, steps)

    pitches = [heard_pitch(singing, frames) for frames in cut_notes(singing)]

    assert pitches == approx([57, *(pitch for pitch, *_ in steps)], abs=0.3)


@given(
    st.lists(st.tuples(st.floats(36, 100) | st.just(np.nan), st.integers(1, 60)), min_size=1, max_size=8),
    st.lists(st.tuples(st.floats(0, 0.999), st.floats(0, 1)), max_size=8),
)
def test_any_singing_gives_orderly_notes_that_lie_on_its_line(stretches, onsets):
    midi = np.repeat(*zip(*stretches, strict=True))
    singing = singing_of(midi, [(int(share * len(midi)), probability) for share, probability in onsets])

    cuts = cut_notes(singing)

    assert all(before.stop <= after.start for before, after in pairwise(cuts))
    for frames in cuts:
        note = fit_note(singing.line, frames, heard_pitch(singing, frames))
        assert np.nanmin(np.abs(midi[frames] - note.pitch)) < 0.26
        assert 0.09 < note.damping < 2.1 and 1.4 < note.natural_hz < 19
