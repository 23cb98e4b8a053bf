"""What the voice network sees of signals whose properties are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from humseek.analysis.voice.spectra import RATE_HZ

torch = pytest.importorskip("torch", reason="needs the training extra")

from training.voice.features import features, mid_and_side, spectra_of  # noqa: E402

SECONDS = np.arange(2 * RATE_HZ) / RATE_HZ
BIN_OF_1_KHZ, FRAME_AT_1_S = 64, 50
TONE = np.sin(2 * np.pi * 1000 * SECONDS)


def seen(stereo):
    return features(spectra_of(torch.from_numpy(mid_and_side(stereo.T)).float()[None]))[0].numpy()


@pytest.mark.parametrize("hz_per_second", [0, 100, -250])
def test_a_glide_turns_the_phase_by_what_it_gains_in_a_frame(hz_per_second):
    chirp = np.sin(2 * np.pi * (1000 * SECONDS + hz_per_second / 2 * (SECONDS - 1) ** 2))

    *_, cosine, sine = seen(np.outer(chirp, [1, 1]))[:, FRAME_AT_1_S, BIN_OF_1_KHZ]

    assert np.arctan2(sine, cosine) == approx(2 * np.pi * hz_per_second * 0.02**2, abs=0.02)
    assert np.hypot(sine, cosine) == approx(1, abs=0.01)


def test_panning_is_told_from_width():
    panned = np.stack([TONE, 0.3 * TONE], axis=1)
    wide = np.stack([TONE, np.cos(2 * np.pi * 1000 * SECONDS)], axis=1)

    (panned_distance, panning), (wide_distance, false_panning) = (
        seen(samples)[2:4, FRAME_AT_1_S, BIN_OF_1_KHZ] for samples in (panned, wide)
    )

    assert min(panned_distance, wide_distance) > 1
    assert (panning, false_panning) == approx((panned_distance, 0), abs=0.01)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(seed=st.integers(0, 99), gain_db=st.floats(-50, 20), is_inverted=st.booleans())
def test_neither_gain_nor_polarity_nor_swapped_sides_change_them(seed, gain_db, is_inverted):
    samples = np.random.default_rng(seed).standard_normal((len(SECONDS), 2))
    changed = samples[:, ::-1] * 10 ** (gain_db / 20) * (-1 if is_inverted else 1)

    assert_allclose(seen(changed), seen(samples), atol=0.02)
