from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from humseek.retrieval.melody.alignment import align
from humseek.retrieval.mpcdp import COARSE_KEYS, KEYS, MAP_PEAK, MAX_TUNE_FRAMES, score_curve, score_curves
from tests.retrieval import paper

pitches = st.integers(0, KEYS - 1)
tunes = st.lists(pitches, min_size=1, max_size=10).map(np.array)
seeds = st.integers(0, 2**32 - 1)


def noise_map(seed, frames, keys=KEYS):
    return np.random.default_rng(seed).integers(-MAP_PEAK, MAP_PEAK + 1, (frames, keys)).astype(np.int8)


def map_of(line):
    return (np.eye(KEYS) * MAP_PEAK).astype(np.int8)[np.asarray(line) % KEYS]


@example(0, 500, np.array([3, 3, 35, 0, 20]), 48)  # These take their keys in several passes.
@example(0, 8100, np.array([3, 35, 20]), 48)
@given(seeds, st.integers(1, 70), tunes, st.integers(0, 60))
def test_the_kernel_gives_the_papers_scores(seed, frames, tune, warp_cost):
    song_map = noise_map(seed, frames)
    expected = paper.recurrence(song_map, paper.as_intervals(tune), warp_cost)

    scores, keys = score_curve(song_map, tune, warp_cost=warp_cost)

    assert_array_equal(scores, expected.max(axis=0))
    assert_array_equal(expected[(tune[-1] + keys) % KEYS, np.arange(frames)], scores)


@given(seeds, tunes, st.sampled_from([KEYS, COARSE_KEYS]))
def test_each_region_is_scanned_by_itself(seed, tune, keys):
    maps, borders = noise_map(seed, 90, keys), np.array([0, 1, 40, 90])

    found = score_curves(maps, borders, tune, warp_cost=5)

    for first, stop in pairwise(borders):
        expected = paper.recurrence(maps[first:stop], paper.as_intervals(tune), 5).max(axis=0)
        assert_array_equal(found[first:stop], expected)


@pytest.mark.parametrize("value", [MAP_PEAK, -MAP_PEAK])
def test_the_longest_tune_does_not_overflow(value):
    song_map = np.full((3 * MAX_TUNE_FRAMES, KEYS), value, dtype=np.int8)

    scores, _ = score_curve(song_map, np.zeros(MAX_TUNE_FRAMES, dtype=np.int64), warp_cost=3 * MAP_PEAK)

    assert scores[-1] == 3 * value * MAX_TUNE_FRAMES
    with pytest.raises(ValueError, match="int16"):
        score_curve(song_map, np.zeros(MAX_TUNE_FRAMES + 1, dtype=np.int64), warp_cost=0)


@pytest.mark.parametrize(("frames_per_note", "stretch"), [(4, 1.56), (6, 1.56), (7, 1), (9, 1), (15, 0.64)])
def test_alignment_follows_the_tempo_and_a_drifting_key(frames_per_note, stretch):
    notes = np.cumsum(np.random.default_rng(1).choice([-12, -6, 6, 9], 30))
    sung = np.repeat(notes[10:22], frames_per_note)
    sinking = np.arange(len(sung)) * 3 // len(sung)
    tune = (sung - 7 - sinking) % KEYS

    found = align(map_of(np.repeat(notes, 8)), tune, last_row=22 * 8 - 1, key=8, stretch=stretch)

    assert np.mean(found.rows // 8 == np.repeat(np.arange(10, 22), frames_per_note)) > 0.85
    assert np.mean(found.keys == 7 + sinking) > 0.85
