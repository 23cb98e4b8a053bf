from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from humseek.db import Description
from humseek.db.rows import Copy, Slot
from humseek.lyrics.lines import LyricLine
from humseek.retrieval.words.sung_words import SungWords, with_sung_words
from tests.heard import give_words, heard
from tests.retrieval import songs

VERSES = ("Up above the world so high like a diamond", "When the blazing sun is gone nothing shines")
TUNE = songs.melody(99, seconds=5)
VERSE_STARTS = (10, 25)


@pytest.fixture
def twins(shelf):
    """Two songs in which one tune comes twice. Only the second has words."""
    ids = []
    for seed in (50, 60):
        midi = songs.melody(seed)
        for start in VERSE_STARTS:
            midi[songs.frames(start) :][: len(TUNE)] = TUNE
        ids.append(shelf.add(midi))
    give_words(shelf.store, ids[1], *map(heard, VERSES, VERSE_STARTS))
    give_words(
        shelf.store, 3, heard("La la la la la la la la la la", 5), heard("Thank you baby, thank you", 20)
    )
    return ids


def find(shelf, midi, text):
    by_melody = shelf.find(midi)
    words = SungWords.found(text, shelf.store.sounds)
    return with_sung_words(by_melody, words) if words else by_melody


@pytest.mark.parametrize(
    ("text", "start"),
    [("upper buff the whirled so hi, like a die", 10), ("when the blazing son is gone, nothing", 25)],
)
def test_words_choose_the_song_and_the_verse_among_those_with_the_tune(shelf, twins, text, start):
    best, second, *_ = find(shelf, TUNE + 2, text)

    assert (best.song_id, second.song_id) == (twins[1], twins[0])
    assert best.places[0].passage.start == approx(start, abs=0.5)
    assert best.confidence > 0.9


@pytest.mark.parametrize(
    "text", ["La la la la la la la la", "Thank you.", "I'm going to go to the beach.", "啦啦啦啦啦啦", ""]
)
def test_words_that_are_invented_for_a_hum_do_no_harm(shelf, twins, text):
    hum = songs.melody(7)[500:900]

    best = find(shelf, hum, text)[0]

    assert (best.song_id, best.confidence) == (7, approx(shelf.find(hum)[0].confidence, abs=0.02))


def test_no_song_loses_evidence_by_words(shelf, twins):
    before = {song.song_id: song.evidence for song in shelf.find(TUNE)}

    assert all(song.evidence >= before[song.song_id] for song in find(shelf, TUNE, VERSES[0]))


def test_a_line_on_the_wrong_tune_is_found_where_its_words_are(shelf, twins):
    best = find(shelf, 60 + 3 * np.sin(np.arange(250) / 7), VERSES[1])[0]

    assert (best.song_id, best.places, best.words.start) == (twins[1], (), 25)
    assert SungWords.found(VERSES[1], shelf.store.sounds).candidates() == [twins[1]]


def test_lyrics_without_times_count_for_their_song(shelf, twins):
    line = LyricLine("Then the traveller in the dark thanks you for your tiny spark")
    shelf.store.catalogue.link_file(twins[0], Copy(Slot("a")), Description("A", lyrics=(line,)))

    best = find(shelf, TUNE, "then the traveler in the dark")[0]

    assert (best.song_id, best.confidence > 0.9) == (twins[0], True)


def test_a_spoken_line_names_its_song_once_enough_of_it_is_heard(shelf, twins):
    found = []
    for length in range(10, len(VERSES[0]) + 1):
        words = SungWords.found(VERSES[0][:length], shelf.store.sounds)
        words = replace(words, song_count=10_000)
        found.append([song.song_id for song in with_sung_words([], words)][:1])

    assert (found[0], found[-1]) == ([], [twins[1]])
