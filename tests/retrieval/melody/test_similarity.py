from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.retrieval.index.embedding import ROWS_PER_STEP
from humseek.retrieval.index.melody_rows import FRAME_SECONDS, song_rows
from humseek.retrieval.index.rows import vectors_of
from humseek.retrieval.melody.similarity import _best_totals, similarity_curves
from tests.retrieval.songs import frames, melody, query, stored


def best_total(cosines, step, column, warp_cost):
    """By trying every path."""
    if step < 0 or column < 0:
        return 0.0
    here = cosines[step, column]
    if step == 0 or column == 0:
        return here
    moves = [best_total(cosines, step - 1, column - 1, warp_cost)]
    if column > 1:
        moves.append(best_total(cosines, step - 1, column - 2, warp_cost) - warp_cost)
        moves.append(
            best_total(cosines, step - 2, column - 1, warp_cost) + cosines[step - 1, column] - warp_cost
        )
    return here + max(moves)


@given(st.integers(0, 2**32 - 1), st.integers(1, 5), st.lists(st.integers(1, 7), min_size=1, max_size=3))
def test_the_kernel_finds_the_best_path_within_each_stretch(seed, steps, lengths):
    borders = np.cumsum([0, *lengths])
    cosines = np.random.default_rng(seed).uniform(-1, 1, (steps, borders[-1])).astype(np.float32)

    totals = _best_totals(cosines, borders, np.float32(0.1))

    for first, stop in pairwise(borders):
        expected = [
            best_total(cosines[:, first:stop], steps - 1, column, 0.1) for column in range(stop - first)
        ]
        assert totals[first:stop] == approx(expected, abs=1e-5)


def curve(song, sung):
    analysis = stored(song)
    vectors = vectors_of(song_rows(analysis.salience, analysis.vowels))
    return similarity_curves(vectors, np.array([0, len(vectors)]), query(sung))


def test_a_hum_with_every_note_off_is_most_like_its_own_passage():
    passage = melody(1)[frames(10) : frames(18)]
    note_numbers = np.cumsum(np.diff(passage, prepend=0) != 0)
    sung = 0.75 * passage + np.random.default_rng(0).normal(0, 0.6, 100)[note_numbers]

    own = curve(melody(1), sung)

    assert (own.argmax() + 1) * ROWS_PER_STEP * FRAME_SECONDS == approx(18, abs=0.5)
    assert own.max() > max(curve(melody(seed), sung).max() for seed in range(2, 12))


def test_the_key_makes_no_difference():
    sung = melody(1)[: frames(8)]

    assert curve(melody(1), sung + 7) == approx(curve(melody(1), sung), abs=0.02)
