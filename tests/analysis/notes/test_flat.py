from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.analysis.notes.flat import SHORTEST_NOTE_SECONDS, find_notes
from humseek.analysis.pitch import PitchLine
from humseek.audio.synth import melody, pitch_curve


@pytest.mark.parametrize("hop_seconds", [0.005, 0.02])
@pytest.mark.parametrize("transpose", [0, 0.5, -22, 26])
def test_notes_are_found_in_any_register_and_tuning(hop_seconds, transpose):
    sung = melody("C4 D4:.5 E4:.5 F4:2 E4 C5 G4:2", start=7, transpose=transpose)
    midi = pitch_curve(sung, np.arange(7, sung[-1].end, hop_seconds), vibrato_cents=60)

    notes = find_notes(PitchLine(midi.astype(np.float32), hop_seconds, 7))

    assert [note.pitch for note in notes] == approx([note.midi for note in sung], abs=0.15)
    assert [note.start for note in notes] == approx([note.start for note in sung], abs=0.07)


def test_a_gap_parts_repeated_notes_and_a_blip_is_no_note():
    midi = np.array([60] * 10 + [np.nan] * 2 + [60] * 10 + [np.nan, 72, np.nan], dtype=np.float32)

    assert [(note.start, note.end) for note in find_notes(PitchLine(midi))] == [(0, 0.2), (0.24, 0.44)]


@given(st.lists(st.tuples(st.floats(36, 100) | st.just(np.nan), st.integers(1, 12)), max_size=12))
def test_notes_never_overlap_or_cover_silence(stretches):
    midi = np.array([pitch for pitch, frames in stretches for _ in range(frames)], dtype=np.float32)

    notes = find_notes(PitchLine(midi))

    assert all(before.end <= after.start + 1e-9 for before, after in pairwise(notes))
    assert all(note.end - note.start > SHORTEST_NOTE_SECONDS - 1e-9 for note in notes)
    assert all(np.isfinite(note.pitch) for note in notes)
