import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from humseek.analysis.notes.flat import Note
from humseek.analysis.pitch import PitchLine
from humseek.analysis.song.facts import Listener
from humseek.analysis.song.sections import Section, Span, pack_form, sections_of, unpack_form
from humseek.analysis.song.sung_range import sung_range
from humseek.analysis.song.sung_sections import with_lyrics
from humseek.audio import synth
from humseek.audio.sound import Sound
from humseek.lyrics.lines import LyricLine

RATE_HZ = 8000
BEAT_SECONDS = 0.6
PART_SECONDS = 24 * BEAT_SECONDS
TUNES = {
    "verse": "C4 D4 E4 C4 A3 C4 D4:2 E4 D4 C4 -:1 A3 G3 A3 C4 D4 E4 F4 E4 D4:2 -:2",
    "chorus": "G4 A4 G4 E4 F4 G4 C5:2 B4 A4 G4 -:1 A4 F4 D4 G4 B4 G4 E4 G4 C4:2 -:2",
    "bridge": "F4 F4 A3 B3 F4 A4 D4:2 B3 D4 B3 -:1 E4 E4 G3 B3 F4 D4 A4 B3 G3:2 -:2",
}


def heard(sound, notes=()):
    """With the true pitch and vowels in place of the network's."""
    midi, vowels = (
        np.full(round(sound.seconds * 50), np.nan, np.float32),
        np.zeros((round(sound.seconds * 50), 5)),
    )
    for note in notes:
        frames = slice(round(note.start * 50), round(note.end * 50))
        midi[frames], vowels[frames, "aiueo".index(note.vowel)] = note.midi, 1
    listener = Listener()
    for start in range(0, int(np.ceil(sound.seconds)), 24):
        frames = slice(50 * start, 50 * (start + 24))
        listener.hear(sound.crop(start, start + 24), PitchLine(midi[frames], 0.02, start), vowels[frames])
    return listener.facts()


def song(*parts):
    """Each part is a tune, a seed for its words, and a transposition."""
    notes = []
    for number, (tune, words, transpose) in enumerate(parts):
        vowels = "".join(np.random.default_rng(words).choice(list("aiueo"), 24))
        notes += synth.melody(
            TUNES[tune], beats_per_minute=100, start=number * PART_SECONDS, transpose=transpose, vowels=vowels
        )
    return heard(synth.accompany(notes, rate_hz=RATE_HZ, beat_seconds=BEAT_SECONDS), notes)


@pytest.fixture(scope="module")
def pop_song():
    """The verses outnumber the choruses, and the last chorus is a tone higher."""
    verse, chorus = (lambda words: ("verse", words, 2)), ("chorus", 0, 2)
    return song(verse(1), verse(2), chorus, verse(3), verse(4), chorus, ("bridge", 5, 2), ("chorus", 0, 4))


def test_the_key_tempo_and_range_of_a_song(pop_song):
    assert pop_song.key.name in ("D major", "B minor")
    assert pop_song.bpm == approx(100, abs=0.5)
    # The one note above that is sung only once.
    assert (pop_song.low, pop_song.high) == (57, 75)
    assert pop_song.sung_share == approx(21 / 24, abs=0.02)


def test_the_chorus_is_what_returns_with_its_words_in_any_key(pop_song):
    sections = pop_song.sections

    assert "".join(section.label for section in sections) == "AABAABCB"
    assert [section.label for section in sections if section.is_chorus] == ["B"] * 3
    assert [section.start for section in sections] == approx(
        np.arange(8) * PART_SECONDS, abs=2.1 * BEAT_SECONDS
    )
    assert [section.start / BEAT_SECONDS for section in sections] == approx(
        [round(section.start / BEAT_SECONDS) for section in sections], abs=0.07
    )


@pytest.mark.parametrize("seconds", [0.01, 3, 30])
@pytest.mark.parametrize("kind", ["silence", "noise", "tone"])
def test_what_cannot_be_told_is_none(kind, seconds):
    times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    samples = {
        "silence": 0 * times,
        "noise": np.random.default_rng(0).normal(0, 0.1, len(times)),
        "tone": np.sin(2 * np.pi * 440 * times),
    }

    facts = heard(Sound.of(samples[kind], RATE_HZ))

    assert (facts.key, facts.bpm, facts.low, facts.high, facts.sung_share) == (None, None, None, None, 0)
    assert not any(section.is_chorus for section in facts.sections)


def test_the_range_leaves_out_stray_octaves_and_a_single_shout():
    tune = [60, 62, 64, 65, 67, 65, 64, 62] * 6
    tune[3], tune[12], tune[20], tune[28] = 53, 55, 55, 71

    assert sung_range([Note(at, at + 1, pitch) for at, pitch in enumerate(tune)]) == (60, 67)


def lines_of(*texts):
    return [LyricLine(text, 4 * at + 0.3, 4 * at + 3.7) for at, text in enumerate(texts)]


def test_lyrics_put_the_chorus_on_the_lines_that_repeat_most():
    verse, chorus = ["one fine day", "far away"], ["hold me close", "never let me go home"]
    misheard = ["Hold me close!", "never let me go"]
    lines = lines_of(*verse, "a", "b", *chorus, "c", "d", "e", "f", *misheard, *verse, "g", "h", *chorus)
    wrong = [Section(0, 9.5, "A", True), Section(9.5, 72, "B", False)]

    sections = with_lyrics(wrong, np.arange(0, 72, 0.5), lines)

    assert [(one.start, one.end) for one in sections if one.is_chorus] == [(16, 24), (40, 48), (64, 72)]
    assert sections[0] == Section(0, 8, "A", False)


def test_lines_with_no_beat_between_them_are_not_cut():
    lines = [LyricLine(f"line {at}", 3.1 * at, 3.1 * (at + 1)) for at in range(8)]

    sections = with_lyrics([Section(0, 11, "A", False), Section(11, 25, "B", False)], range(25), lines)

    assert sections[1].start == approx(12.4)


@given(
    st.lists(
        st.tuples(st.floats(-5, 105), st.floats(-5, 105), st.sampled_from([None, 1, "chorus"])), max_size=30
    )
)
def test_sections_cover_the_song_and_are_stored_whole(spans):
    sections = sections_of([Span(*span) for span in spans], 100, round)

    assert [one.start for one in sections] + [100] == [0] + [one.end for one in sections]
    assert min(one.end - one.start for one in sections) >= 5
    assert unpack_form(pack_form([0.5, 1.012], sections)) == ([0.5, 1.012], sections)
