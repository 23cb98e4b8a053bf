import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from humseek.retrieval.index import rows
from humseek.retrieval.index.melody_rows import folded_map, pooled
from tests.retrieval.songs import melody, salience_of


@given(st.integers(0, 1000))
def test_a_packed_row_keeps_its_values_nearly(seed):
    random = np.random.default_rng(seed)
    song_map = folded_map(pooled(salience_of(melody(seed, 6) + random.uniform(0, 1))))
    vectors = random.normal(0, 1 / 8, (25, 64)).astype(np.float32)
    vowels = random.dirichlet(np.ones(6), 100)[:, :5]
    packed = np.zeros(100, dtype=rows.ROW)
    packed["map"], packed["vector"] = rows.pack_map(song_map), rows.pack_vectors(vectors)
    packed["vowels"] = rows.pack_vowels(vowels)

    errors = rows.maps_of(packed).astype(int) - song_map

    assert np.abs(errors).max() <= 4
    stored, interpolated = np.abs(errors.mean(axis=0)).reshape(-1, 2).max(axis=0)
    assert stored < 0.1
    assert interpolated < 0.7
    assert np.square(rows.vectors_of(packed) - vectors).sum() < 0.02 * np.square(vectors).sum()
    assert np.abs(rows.vowels_of(packed) - vowels).max() < 0.034
