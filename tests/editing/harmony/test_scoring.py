import pytest
from pytest import approx

from humseek.base.errors import HumseekError
from humseek.editing.harmony.scoring import score
from tests.editing.harmony.duets import THIRDS, line_of


def test_each_note_is_scored_in_cents_in_any_octave_and_late():
    scored = score(line_of(THIRDS), line_of("52 53.3 54.3 - 57 53:2", start=0.5))

    assert [note.pitch for note in scored.notes] == approx([64, 65, 67, 71, 69, 65], abs=0.1)
    assert [note.cents for note in scored.notes] == approx([0, 30, -70, None, 0, 0], abs=8)
    assert scored.in_tune == approx(4 / 6)
    assert scored.mean_cents == approx(20, abs=5)
    assert scored.late_seconds == approx(0.2, abs=0.04)


def test_a_take_that_is_flat_throughout_is_not_forgiven():
    assert [note.cents for note in score(line_of(THIRDS), line_of(THIRDS, transpose=-0.8)).notes] == approx(
        [-80] * 6, abs=8
    )


def test_a_take_from_elsewhere_is_told():
    with pytest.raises(HumseekError, match="no singing where the harmony has notes"):
        score(line_of(THIRDS), line_of("E4", start=6))
