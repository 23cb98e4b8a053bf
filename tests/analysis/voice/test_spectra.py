import numpy as np
import pytest

from humseek.analysis.voice.spectra import RATE_HZ, has_opposed_source, mid_and_side
from humseek.audio.sound import Sound


@pytest.mark.parametrize(("gains", "is_opposed"), [((1, -1), True), ((1, 0), False), ((1, 1), False)])
def test_only_what_cancels_in_the_mid_is_opposed(gains, is_opposed):
    tone = np.sin(2 * np.pi * 1000 * np.arange(2 * RATE_HZ) / RATE_HZ)
    samples = np.random.default_rng(0).standard_normal((len(tone), 2)) + 0.5 * np.outer(tone, gains)

    assert has_opposed_source(*mid_and_side(Sound.of(samples, RATE_HZ))) is is_opposed
