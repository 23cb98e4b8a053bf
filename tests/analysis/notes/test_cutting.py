from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.analysis.notes.cutting import cut_notes, heard_pitch
from humseek.analysis.notes.dynamics import fit_note
from humseek.analysis.notes.onsets import Singing
from humseek.analysis.pitch import PitchLine

HOP = 0.005


def singing_of(midi, onsets=()):
    """`onsets` are (frame, chance)."""
    onset, ones = np.zeros(len(midi), np.float32), np.ones(len(midi), np.float32)
    for frame, chance in dict(onsets).items():
        onset[frame] = chance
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


@given(
    st.lists(st.tuples(st.floats(36, 100) | st.just(np.nan), st.integers(1, 60)), min_size=1, max_size=8),
    st.lists(st.tuples(st.floats(0, 0.999), st.floats(0, 1)), max_size=8),
)
def test_any_singing_gives_orderly_notes_that_lie_on_its_line(stretches, onsets):
    midi = np.repeat(*zip(*stretches, strict=True))
    singing = singing_of(midi, [(int(share * len(midi)), chance) for share, chance in onsets])

    cuts = cut_notes(singing)

    assert all(before.stop <= after.start for before, after in pairwise(cuts))
    for frames in cuts:
        note = fit_note(singing.line, frames, heard_pitch(singing, frames))
        assert np.nanmin(np.abs(midi[frames] - note.pitch)) < 0.26
        assert 0.09 < note.damping < 2.1 and 1.4 < note.natural_hz < 19
