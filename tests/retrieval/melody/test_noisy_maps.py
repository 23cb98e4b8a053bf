"""Maps as the network makes them of dense music: unsure, and often on the band."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from humseek.analysis.pitch import BIN_MIDI
from humseek.db import StoredAnalysis
from humseek.retrieval.index.baseline import baseline_scores
from humseek.retrieval.index.melody_rows import POOLED_FRAMES, pooled, song_rows
from humseek.retrieval.index.repeats import cleaned_by_repeats
from humseek.retrieval.index.rows import maps_of
from humseek.retrieval.melody.scanning import best_endings, full_curve
from humseek.retrieval.mpcdp import KEYS, MAP_PEAK, score_curve
from tests.retrieval.songs import frames, melody, query, salience_of


def noisy_map(midi, seed):
    """A band's line shares every frame with the voice, and is the stronger in about a third."""
    random = np.random.default_rng(seed)
    voice_share = random.uniform(0.2, 1, len(midi) // 12 + 1).repeat(12)[: len(midi), None]
    band = melody(1000 + seed, 60)[: len(midi)] - 5
    return (0.6 * (voice_share * salience_of(midi) + (1 - voice_share) * salience_of(band))).astype(
        np.float32
    )


def analysed(salience):
    return StoredAnalysis.quantised(salience, salience.max(axis=1), np.zeros((len(salience), 5), np.float32))


def share_right(pitch_map, midi):
    heard = BIN_MIDI[pitch_map.argmax(axis=1)]
    return np.mean(np.abs(heard - midi[::POOLED_FRAMES]) < 0.5)


def test_verses_mend_each_other():
    song = np.tile(melody(1, 12), 4)
    pitch_map = pooled(noisy_map(song, 0))

    assert share_right(pitch_map, song) < 0.75
    assert share_right(cleaned_by_repeats(pitch_map), song) > 0.9


def test_a_song_with_no_repeats_keeps_its_notes():
    pitch_map = pooled(salience_of(melody(1, 48)))

    assert_array_equal(cleaned_by_repeats(pitch_map).argmax(axis=1), pitch_map.argmax(axis=1))


def test_the_baseline_foretells_what_unrelated_tunes_score():
    plain = salience_of(melody(1))
    wild = salience_of(np.random.default_rng(0).uniform(50, 75, 200).repeat(10))
    tunes = [(melody(seed, 6)[::POOLED_FRAMES] * 3).astype(int) % KEYS for seed in range(100, 120)]
    foretold, scored = [], []

    for salience in (plain, wild, noisy_map(melody(1), 1)):
        analysis = analysed(salience)
        song_map = maps_of(song_rows(analysis.salience, analysis.vowels))
        totals = [score_curve(song_map, tune, warp_cost=48)[0].max() / len(tune) for tune in tunes]
        scored.append(np.mean(totals) / (3 * MAP_PEAK))
        foretold.append(baseline_scores(song_map).mean())

    assert scored[0] > scored[1] + 0.05 > scored[2] + 0.1
    assert_allclose(np.diff(foretold), np.diff(scored), atol=0.02)


def test_a_noisy_map_of_the_song_beats_a_clean_one_that_only_begins_alike(shelf):
    song = melody(80)
    record = analysed(noisy_map(song, 1))
    (record_id,) = shelf.store.catalogue.add_generated([("record", record)])
    shelf.add(np.concatenate([song[frames(10) : frames(14)], melody(81)]))

    assert shelf.find(song[frames(10) : frames(20)] + 3)[0].song_id == record_id


def test_the_scan_gives_an_unsure_map_back_a_part_of_what_it_loses(shelf):
    song = melody(80)
    shelf.store.catalogue.add_generated(
        ("record", analysed(salience.astype(np.float32)))
        for salience in (salience_of(song), noisy_map(song, 1))
    )
    melodies, _ = shelf.caches.current()
    phrase, spans = query(song[frames(10) : frames(20)]), melodies.spans[-2:]
    sure, unsure = (
        full_curve(melodies.rows[first:stop], np.array([0, stop - first]), phrase).max()
        for first, stop in spans
    )

    (scanned_sure, scanned_unsure), _ = best_endings(melodies, spans, phrase, full_curve)

    assert 0 < scanned_sure - scanned_unsure < sure - unsure - 0.02
