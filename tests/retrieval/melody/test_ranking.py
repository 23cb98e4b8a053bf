import numpy as np
import pytest
from pytest import approx

from tests.heard import give_words, heard
from tests.retrieval.songs import frames, melody, words


def part(values, start, end, tempo=1.0):
    """As sung by someone whom the song outpaces by `tempo`."""
    return values[np.arange(frames(start), frames(end), tempo).astype(int)]


@pytest.mark.parametrize(("tempo", "transpose"), [(1, 0), (0.55, 7.3), (1.8, -15), (1.2, 24.6)])
def test_any_key_and_tempo_finds_the_passage(shelf, tempo, transpose):
    best = shelf.find(part(melody(7), 12.3, 21, 1 / tempo) + transpose)[0]

    assert best.song_id == 7
    assert (best.start, best.end) == approx((12.3, 21), abs=0.4)
    assert best.transpose == approx(-transpose, abs=0.25)
    assert best.tempo == approx(tempo, rel=0.08)
    assert best.confidence > 0.8


def test_a_singer_who_sinks_rushes_and_stops_for_breath_is_followed(shelf):
    breath = np.full(frames(2.5), np.nan)
    sung = np.concatenate([part(melody(3), 5, 10), breath, part(melody(3), 10, 16, 1.3)])

    best = shelf.find(sung - np.linspace(0, 1.5, len(sung)))[0]

    assert best.song_id == 3
    assert (best.start, best.end) == approx((5, 16), abs=0.5)


@pytest.mark.parametrize("width", [0.65, 1.25])
def test_squeezed_or_stretched_intervals_are_followed(shelf, width):
    best = shelf.find(60 + width * (part(melody(9), 4, 13) - 60))[0]

    assert best.song_id == 9
    assert (best.start, best.end) == approx((4, 13), abs=0.4)


def test_repeated_notes_tell_two_songs_of_one_outline_apart(shelf):
    held = np.repeat(melody(90, 20)[::12], 36)
    struck = np.where(np.arange(len(held)) % 12 < 9, held, np.nan)
    held_id, struck_id = shelf.add(held), shelf.add(struck)

    assert shelf.find(part(held, 5, 15))[0].song_id == held_id
    assert shelf.find(part(struck, 5, 15))[0].song_id == struck_id


def test_a_minute_of_singing_may_change_key_on_the_way(shelf):
    song = melody(99, 90)
    song_id = shelf.add(song)

    best = shelf.find(np.concatenate([part(song, 10, 40), part(song, 40, 70) - 4]))[0]

    assert best.song_id == song_id
    assert (best.start, best.end) == approx((10, 70), abs=0.6)


def test_times_are_the_songs_own_after_a_long_interlude(shelf):
    song_id = shelf.add(np.concatenate([melody(50, 10), np.full(frames(345), np.nan), melody(51, 20)]))

    best = shelf.find(part(melody(51, 20), 2, 10))[0]

    assert (best.song_id, best.start) == (song_id, approx(357, abs=0.4))


@pytest.fixture
def three_verses(shelf):
    return shelf.add(np.tile(melody(60, 12), 3), words(0, 36))


@pytest.mark.parametrize("verse", [0, 1, 2])
def test_the_words_sung_choose_the_verse(shelf, three_verses, verse):
    best = shelf.find(part(melody(60, 12), 1, 9), part(words(0, 36), 12 * verse + 1, 12 * verse + 9))[0]

    assert best.start == approx(12 * verse + 1, abs=0.5)
    assert sorted(place.start for place in (best, *best.repeats)) == approx([1, 13, 25], abs=0.5)


def test_the_words_typed_choose_the_verse(shelf, three_verses):
    give_words(shelf.store, three_verses, heard("Up above the world so high", 14))

    best = shelf.find(part(melody(60, 12), 1, 9), text="above the world")[0]

    assert best.start == approx(13, abs=0.5)


def test_la_la_la_scores_as_the_melody_alone(shelf, three_verses):
    sung, all_a = part(melody(60, 12), 1, 9), np.zeros(frames(8), dtype=int)

    assert shelf.find(sung, all_a)[0].score == shelf.find(sung, use_vowels=False)[0].score


def test_an_absent_tune_is_not_likely(shelf):
    confidences = [shelf.find(part(melody(seed), 0, 9))[0].confidence for seed in range(100, 110)]

    assert np.median(confidences) < 0.2
    assert sum(confidence >= 0.5 for confidence in confidences) <= 1


def rough(midi, seed, semitones=1.2):
    """With every note that far off, as a deviation."""
    notes = np.cumsum(np.diff(midi, prepend=0) != 0)
    return midi + np.random.default_rng(seed).normal(0, semitones, notes[-1] + 1)[notes]


def test_a_ramble_through_a_song_is_found_at_the_part_that_was_sung_best(shelf):
    song, pause = melody(99, 120), np.full(frames(2), np.nan)
    song_id = shelf.add(song)
    parts = [rough(part(song, 90, 99), 0) + 3, part(song, 20, 32) - 2, part(melody(200), 0, 9)]

    best = shelf.find(np.concatenate([parts[0], pause, parts[1], pause, parts[2]]))[0]

    assert (best.song_id, best.confidence > 0.9) == (song_id, True)
    assert 14 < best.start < 24
    assert 28 < best.end < 38
    assert best.transpose == approx(2, abs=0.4)


def test_two_tries_find_the_song_that_has_both(shelf):
    verse, chorus = melody(70, 7), melody(71, 7)
    rivals = [
        shelf.add(np.concatenate([melody(seed, 9), tune])) for seed, tune in [(72, verse), (73, chorus)]
    ]
    both = shelf.add(np.concatenate([melody(74, 9), verse, melody(75, 9), chorus]))

    assert {match.song_id for match in shelf.find(verse)[:2]} == {rivals[0], both}
    assert shelf.find(verse)[0].confidence < 0.9
    best = shelf.ask(verse + 2, chorus - 3)[0]
    assert (best.song_id, best.confidence > 0.95) == (both, True)


def test_the_same_try_twice_is_no_surer_than_once(shelf):
    sung = rough(part(melody(4), 8, 13), 1)

    once, twice = shelf.ask(sung)[0], shelf.ask(sung, sung)[0]

    assert 0.01 < once.confidence < 0.99
    assert (twice.song_id, twice.confidence) == (once.song_id, approx(once.confidence, abs=0.03))


def test_leaving_a_song_out_shares_its_confidence_among_the_rest(shelf):
    shared = part(melody(4), 8, 14)
    shelf.add(np.concatenate([melody(70, 15), shared, melody(71, 15)]))
    first, second, *_ = shelf.find(shared)

    rest = shelf.find(shared, without=[first.song_id])

    assert len(rest) == 10
    assert first.song_id not in [match.song_id for match in rest]
    assert rest[0].confidence == approx(second.confidence / (1 - first.confidence), abs=0.01)


def test_two_songs_that_share_only_the_passage_are_rivals(shelf):
    shared = part(melody(4), 8, 14)
    shelf.add(np.concatenate([melody(70, 15), shared, melody(71, 15)]))

    first, second, *_ = shelf.find(shared)

    assert first.confidence + second.confidence <= 1
    assert second.confidence > 0.15


def test_songs_with_little_or_no_melody_are_harmless(shelf):
    shelf.add(np.full(frames(5), np.nan))
    shelf.add(np.full(3, 60.0))

    assert shelf.find(np.concatenate([part(melody(2), 0, 40), part(melody(2), 0, 10)]))[0].song_id == 2


def test_of_many_songs_that_share_a_phrase_the_one_that_opens_with_it_is_first(shelf):
    phrase = melody(99, 8)
    for seed in range(30, 60):
        shelf.add(np.concatenate([melody(seed, 12), phrase, melody(seed + 30, 4)]))
    opener = shelf.add(np.concatenate([phrase + 0.15 * np.sin(np.arange(len(phrase))), melody(98, 16)]))

    assert shelf.find(phrase)[0].song_id == opener


def test_a_song_opens_where_the_singing_does_after_the_bands_introduction(shelf):
    line = np.concatenate([melody(97, 12), melody(99, 8), melody(98, 4)])
    shelf.add(line, words(1, 24))
    after_a_solo = np.where(np.arange(len(line)) < frames(12), 5, words(1, 24))
    opener = shelf.add(line + 0.15 * np.sin(np.arange(len(line))), after_a_solo)

    assert shelf.find(melody(99, 8))[0].song_id == opener
