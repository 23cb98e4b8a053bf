from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from humseek.analysis.transcription.models import Model
from humseek.db import Description
from humseek.db.rows import Copy, Slot
from humseek.lyrics.lines import LyricLine
from humseek.retrieval.melody.ranking import rank
from humseek.retrieval.melody.window import windows_of
from humseek.retrieval.recording.copies import Copies
from humseek.retrieval.searcher import Request
from humseek.retrieval.tries import Try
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
    one = Try(songs.query(midi))
    one.words = lambda whisper, store: text
    return shelf.searcher.search(Request([one], whisper=Model("base"))).matches


@pytest.mark.parametrize(
    ("text", "start"),
    [("upper buff the whirled so hi, like a die", 10), ("when the blazing son is gone, nothing", 25)],
)
def test_words_choose_the_song_and_the_verse_among_those_with_the_tune(shelf, twins, text, start):
    best, second, *_ = find(shelf, TUNE + 2, text)

    assert (best.song_id, second.song_id) == (twins[1], twins[0])
    assert best.start == approx(start, abs=0.5)
    assert best.confidence > 0.9


@pytest.mark.parametrize(
    "text", ["La la la la la la la la", "Thank you.", "I'm going to go to the beach.", "啦啦啦啦啦啦", ""]
)
def test_words_that_are_invented_for_a_hum_do_no_harm(shelf, twins, text):
    hum = songs.melody(7)[500:900]

    best = find(shelf, hum, text)[0]

    assert (best.song_id, best.confidence) == (7, approx(shelf.find(hum)[0].confidence, abs=0.02))


def test_no_song_loses_evidence_by_words(shelf, twins):
    before = rank(windows_of(*shelf.caches.current(), songs.query(TUNE)), top=10)

    after = with_sung_words(before, SungWords.found(VERSES[0], shelf.store.sounds, Copies()))

    assert all(after[song_id].evidence >= finding.evidence for song_id, finding in before.items())


def test_a_line_on_the_wrong_tune_is_found_where_its_words_are(shelf, twins):
    best = find(shelf, 60 + 3 * np.sin(np.arange(250) / 7), VERSES[1])[0]

    assert (best.song_id, best.by, best.start) == (twins[1], ("words",), 25)
    assert SungWords.found(VERSES[1], shelf.store.sounds, Copies()).candidates() == [twins[1]]


def test_lyrics_without_times_count_for_their_song(shelf, twins):
    line = LyricLine("Then the traveller in the dark thanks you for your tiny spark")
    shelf.store.catalogue.link_file(twins[0], Copy(Slot("a")), Description("A", lyrics=(line,)))

    best = find(shelf, TUNE, "then the traveler in the dark")[0]

    assert (best.song_id, best.confidence > 0.9) == (twins[0], True)


def test_a_spoken_line_names_its_song_once_enough_of_it_is_heard(shelf, twins):
    found = []
    for length in range(10, len(VERSES[0]) + 1):
        words = SungWords.found(VERSES[0][:length], shelf.store.sounds, Copies())
        words = replace(words, song_count=10_000)
        found.append(list(with_sung_words({}, words)))

    assert (found[0], found[-1]) == ([], [twins[1]])
