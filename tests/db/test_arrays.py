import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from humseek.analysis import pitch
from humseek.analysis.voice import estimate
from humseek.db import arrays


def random_analysis(frames, seed=0):
    random = np.random.default_rng(seed)
    shapes = ((frames, 210), (frames,), (frames, 5))
    return arrays.StoredAnalysis(*(random.integers(0, 256, shape, dtype=np.uint8) for shape in shapes))


@given(st.lists(st.integers(0, 40), min_size=1, max_size=4), st.integers(0, 170), st.integers(0, 170))
def test_any_range_of_any_blocks_comes_back_exactly(lengths, first, stop):
    blocks = [random_analysis(frames, seed) for seed, frames in enumerate(lengths)]

    loaded = arrays.unpack(b"".join(map(arrays.pack, blocks)), first, stop)

    for name in ("salience", "sung", "vowels"):
        assert_array_equal(
            getattr(loaded, name), np.concatenate([getattr(one, name) for one in blocks])[first:stop]
        )


def test_a_block_of_the_first_format_keeps_its_pitches():
    rows = np.zeros((192 + 1 + 5, 2), np.uint8)
    rows[(69 - 36) * 3], rows[192], rows[197] = 255, 200, 100
    body = zlib.compress(rows.tobytes())

    loaded = arrays.unpack(struct.pack("<BII", 1, 2, len(body)) + body)

    assert pitch.BIN_MIDI[loaded.salience.nonzero()[1]].tolist() == [69, 69]
    assert (loaded.sung.tolist(), loaded.vowels.tolist()) == ([200] * 2, [[0, 0, 0, 0, 100]] * 2)


def test_quantising_drops_only_faint_salience():
    values = np.array([0.02, 0.04, 0.5, 1.3], dtype=np.float32)

    stored = arrays.StoredAnalysis.quantised(values, values, values)

    assert (stored.salience.tolist(), stored.sung.tolist()) == ([0, 10, 128, 255], [5, 10, 128, 255])


def test_damage_is_noticed():
    packed = arrays.pack(random_analysis(20))
    for damaged in (packed[:-9], packed[:5], packed[:99] + bytes([packed[99] ^ 1]) + packed[100:]):
        with pytest.raises(arrays.DamagedAnalysis):
            arrays.unpack(damaged)


def test_the_stored_shape_is_the_analysis_shape():
    stored = (arrays.FRAME_SECONDS, arrays.PITCH_BINS, arrays.VOWEL_COUNT)

    assert stored == (pitch.HOP_SECONDS, pitch.PITCH_BINS, len(estimate.VOWELS))
