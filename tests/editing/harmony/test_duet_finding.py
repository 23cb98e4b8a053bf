import numpy as np
import pytest

from humseek.editing.harmony.duet_finding import sings_a_duet
from humseek.editing.harmony.multipitch import Voices
from humseek.editing.harmony.partials import HOP_SECONDS

SECOND = round(1 / HOP_SECONDS)
LEAD = [64, 65, 67, 69, 67, 65, 64, 62, 64, 67]
THIRDS = [60, 62, 64, 65, 64, 62, 60, 59, 60, 64]


@pytest.mark.parametrize(
    ("lower", "has_band", "is_duet"),
    [
        pytest.param(THIRDS, True, True, id="a second singer"),
        pytest.param([57] * 10, True, False, id="a guitar that chugs on one note"),
        pytest.param([57] * 10, False, True, id="a sung drone, unaccompanied"),
    ],
)
def test_a_band_s_pedal_note_is_no_singer(lower, has_band, is_duet):
    lines = np.repeat([LEAD, lower], SECOND, axis=1).astype(float)
    lines += np.random.default_rng(0).normal(0, 0.1, lines.shape)
    sung = np.full(lines.shape, 0.7) if has_band else None
    falling_as_a_voice = np.ones((*lines.shape, 8)) / np.arange(1, 9) ** 2
    voices = Voices(lines, falling_as_a_voice, sung, unexplained=0)

    assert sings_a_duet(voices, np.ones(lines.shape[1], dtype=bool)) == is_duet
