from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from humseek.analysis.landmarks import BINS, HOP_SECONDS, QUERY, SONG, find_peaks, pair_up
from humseek.audio.sound import Sound
from humseek.retrieval.recording.coincidence import coincidences
from humseek.retrieval.recording.copies import Copies, Copy
from humseek.retrieval.recording.segment import Segment, write_segment

seeds = st.integers(0, 2**32 - 1)


def random_peaks(random, frames, count):
    return np.unique(random.integers(0, frames, count) * BINS + random.integers(40, 60, count)).astype("u4")


def test_a_ping_is_a_peak_at_its_time_and_frequency():
    seconds = np.arange(32_000) / 16_000
    ping = np.sin(2 * np.pi * 1000 * seconds) * np.exp(-(((seconds - 0.96) / 0.05) ** 2))
    noise = 1e-3 * np.random.default_rng(0).standard_normal(len(seconds))

    frames, bins = np.divmod(find_peaks(Sound.of(ping + noise, 16_000, first_frame=24 * 16_000), SONG), BINS)

    assert np.any((np.abs(frames * HOP_SECONDS - 24.96) < 0.1) & (bins == 1000 / 4000 * BINS))


def test_silence_and_nothing_have_no_peaks():
    assert [len(find_peaks(Sound.of(np.zeros(count), 8000), QUERY)) for count in (0, 1, 8000)] == [0, 0, 0]


@given(seeds)
def test_coincidences_are_those_of_every_pair_of_peaks(seed):
    random = np.random.default_rng(seed)
    song, query = random_peaks(random, 50, 80), random_peaks(random, 20, 30)

    counts, first_offset = coincidences(song, query)

    gaps = (one - other for one in song.tolist() for other in query.tolist())
    expected = Counter(gap // BINS for gap in gaps if gap % BINS == 0)
    assert {first_offset + at: count for at, count in enumerate(counts) if count} == expected


@given(seeds)
def test_a_segment_names_the_song_that_an_excerpt_is_from(tmp_path_factory, seed):
    random, path = np.random.default_rng(seed), tmp_path_factory.mktemp("segment") / "keys"
    songs = {song_id: random_peaks(random, 300, 100) for song_id in (3, 4, 9)} | {11: np.zeros(0, "u4")}
    write_segment(path, songs)
    song_id, first = random.choice([3, 4, 9]), random.integers(200) * BINS
    excerpt = pair_up((songs[song_id][songs[song_id] >= first] - first).astype("u4"), SONG)

    votes = Segment.load(path).votes(excerpt, least=20)

    assert list(votes) == [song_id]
    assert votes[song_id] >= len(excerpt.hashes)


def test_copies_of_copies_are_one_group_with_their_delays():
    copies = Copies([Copy(5, 2, 100), Copy(9, 7, 50), Copy(7, 5, -25), Copy(2, 9, -125)])

    assert copies.groups() == [[2, 5, 7, 9]]
    assert {one: round(delay / HOP_SECONDS) for one, delay in copies.delays(7).items()} == {
        2: -75,
        5: 25,
        7: 0,
        9: 50,
    }
    assert (copies.first(9), copies.first(4), copies.delays(4)) == (2, 4, {4: 0})
