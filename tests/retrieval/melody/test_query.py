import numpy as np
from pytest import approx

from humseek.audio.sound import Sound
from humseek.audio.synth import melody, sing
from humseek.retrieval.melody.evidence import window_evidence
from humseek.retrieval.melody.query import Query
from tests.retrieval import songs

RATE_HZ = 16_000


def evidence_and_share(samples):
    query = Query.of(Sound.of(samples, RATE_HZ), name="query")
    return window_evidence(np.array([[0.8]]), [query], 1000).item(), query.backing_share


def test_a_band_behind_the_singer_makes_a_match_less_likely_and_a_whistle_is_no_band():
    voice = sing(melody("A3 C4 E4 D4 B3 G3 A3 E4"), rate_hz=RATE_HZ).samples[:, 0]
    seconds = np.arange(len(voice)) / RATE_HZ
    chord = sum(np.sin(2 * np.pi * hz * seconds) for hz in (55, 82, 110, 139))
    whistle = np.sin(2 * np.pi * np.cumsum(1400 + 300 * np.sin(3 * seconds)) / RATE_HZ)

    alone, none = evidence_and_share(voice)
    accompanied, half = evidence_and_share(voice + chord * voice.std() / chord.std())

    assert none < 0.05 and half == approx(0.5, abs=0.1)
    assert accompanied < alone - 2
    assert evidence_and_share(0.1 * whistle)[1] < 0.05


def test_the_windows_of_a_long_query_begin_and_end_at_its_pauses():
    parts = [songs.melody(seed, seconds) for seed, seconds in ((1, 8), (2, 10), (3, 7))]
    pause = np.full(songs.frames(1.5), np.nan)
    long = songs.query(np.concatenate([parts[0], pause, parts[1], pause, parts[2]]))

    spans = [long.seconds[window][[0, -1]] for window in long.windows()]

    for start, end in ((0, 8.5), (9.5, 20), (21, 28)):  # A note is held for half a second of rest.
        assert any(span == approx((start, end), abs=0.15) for span in spans)
