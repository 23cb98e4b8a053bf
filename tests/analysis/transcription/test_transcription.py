"""What is done around Whisper. A stand-in hears words that are written into the samples, with its faults."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from humseek.analysis.transcription.inventions import is_credit
from humseek.analysis.transcription.song import hear_song
from humseek.analysis.transcription.whisper import Decoded, Encoded, Word
from humseek.analysis.transcription.windows import BACKING_GAIN, sung_stretches
from humseek.audio.sound import Sound

RATE_HZ, FRAMES_PER_SECOND, WORD_FRAMES = 16_000, 50, 25
VERSE = ["Twinkle twinkle little star", "How I wonder what you are", "Up above the world so high"]
VOCABULARY = ["", *dict.fromkeys(" ".join([*VERSE, "Thanks very much for watching"]).split())]


class StandIn:
    """A word is a level. Like Whisper, it gives each word the rest before it."""

    def __init__(self, languages=({"en": 0.99, "de": 0.01},)):
        self.languages, self.window_seconds, self.asked = languages, [], set()

    def encode(self, samples):
        self.window_seconds.append(len(samples) / RATE_HZ)
        levels = np.rint(100 * samples[160::320]).astype(int)
        edges = np.flatnonzero(np.diff(levels, append=0)) + 1
        return Encoded(
            [(int(levels[stop - 1]), int(stop)) for stop in edges if levels[stop - 1]], len(levels)
        )

    def language_probabilities(self, encoded, frames=None):
        return self.languages[min(len(self.window_seconds), len(self.languages)) - 1]

    def decode(self, encoded, language, **options):
        self.asked.add(language)
        return Decoded((tuple(token for token, _ in encoded.states),), (encoded.states[-1][1],), 0.0, False)

    def text(self, decoded, language):
        return " ".join(VOCABULARY[token] for phrase in decoded.phrases for token in phrase)

    def timed_words(self, encoded, decoded, language, frame_count):
        tokens = [token for phrase in decoded.phrases for token in phrase]
        stops = [stop for _, stop in encoded.states] + [frame_count] * len(tokens)
        return [
            Word(f" {VOCABULARY[token]}", first, stop, 0.9, opens_phrase=first == 0)
            for token, first, stop in zip(tokens, [0, *stops], stops, strict=False)
        ]


def hear(whisper, lines, seconds=120, **options):
    levels = np.zeros(seconds * FRAMES_PER_SECOND, dtype=np.float32)
    for start, text in lines:
        tokens = np.repeat([VOCABULARY.index(word) for word in text.split()], WORD_FRAMES)
        levels[start * FRAMES_PER_SECOND :][: len(tokens)] = tokens / 100
    voice, sung = Sound.of(np.repeat(levels, 320), RATE_HZ), (levels > 0).astype(np.float32)
    heard = hear_song(whisper, sung_stretches([voice], [voice], sung), sung, **options)
    starts = [approx(line[0].first_frame / FRAMES_PER_SECOND, abs=0.05) for line in heard.lines]
    return heard.language, list(
        zip(starts, ("".join(word.text for word in line).strip() for line in heard.lines), strict=True)
    )


SONG = [(start, VERSE[number % 3]) for number, start in enumerate([*range(20, 50, 4), *range(80, 110, 4)])]


def test_only_the_singing_is_heard_and_each_line_comes_whole_at_its_time():
    whisper = StandIn()

    assert hear(whisper, SONG) == ("en", SONG)
    assert max(whisper.window_seconds) <= 30
    assert sum(whisper.window_seconds) < 70


def test_whisper_gets_the_voice_over_some_of_the_backing():
    voice, mix = (
        Sound.of(np.full(2 * rate_hz, level), rate_hz) for rate_hz, level in ((24_000, 0.2), (44_100, 0.6))
    )

    (stretch,) = sung_stretches([mix], [voice], np.ones(100, dtype=np.float32))

    assert stretch.samples[50] == approx(0.2 + BACKING_GAIN * 0.4, abs=1e-3)


def test_an_instrumental_is_not_listened_to():
    whisper = StandIn()

    assert (hear(whisper, []), whisper.window_seconds) == ((None, []), [])


@pytest.mark.parametrize(("first_probability", "line_count"), [(0.3, 0), (0.9, 2)])
def test_a_repeat_does_not_make_up_for_doubt_of_the_first_hearing(first_probability, line_count):
    class Copying(StandIn):
        def timed_words(self, *arguments):
            words = super().timed_words(*arguments)
            return [replace(word, probability=first_probability) for word in words[:6]] + words[6:]

    assert len(hear(Copying(), [(10, VERSE[1]), (15, VERSE[1])])[1]) == line_count


def test_a_doubtful_opening_does_not_decide_the_language():
    whisper = StandIn([{"en": 0.3, "de": 0.7}, {"en": 0.99, "de": 0.01}])

    assert hear(whisper, SONG) == ("en", SONG)
    assert (whisper.asked, len(whisper.window_seconds)) == ({"en"}, 3)
    assert hear(StandIn(), SONG, languages=["fr"])[0] == "fr"


@pytest.mark.parametrize(("languages", "guest"), [((), "de"), (["en", "nl"], "nl"), (["en"], "en")])
def test_a_verse_in_another_language_is_heard_in_that_language(languages, guest):
    foreign = {VOCABULARY.index(word) for word in VERSE[1].split()}
    lines = [
        (start, VERSE[number])
        for start, number in zip(range(4, 40, 4), [0, 2, 0, 1, 1, 1, 2, 0, 2], strict=True)
    ]
    heard_in = {}

    class Bilingual(StandIn):
        def language_probabilities(self, encoded, frames=None):
            within = range(encoded.frame_count)[frames or slice(None)]
            share = np.mean([token in foreign for token, stop in encoded.states if stop - 1 in within] or [0])
            return (
                {"en": 0.01, "de": 0.9, "nl": 0.09} if share > 0.5 else {"en": 0.98, "de": 0.01, "nl": 0.01}
            )

        def decode(self, encoded, language, **options):
            for token, _ in encoded.states:
                heard_in.setdefault(token, set()).add(language)
            return super().decode(encoded, language, **options)

    assert hear(Bilingual(), lines, languages=languages) == ("en", lines)
    assert {language for token in foreign for language in heard_in[token]} == {guest}
    assert heard_in[VOCABULARY.index(VERSE[0].split()[-1])] == {"en"}


def test_what_whisper_leaves_of_a_window_is_heard_in_the_next():
    class Tiring(StandIn):
        def decode(self, encoded, language, **options):
            fourth_rest = [
                stop for (_, stop), (_, later) in pairwise(encoded.states) if later - stop > WORD_FRAMES
            ][3:4]
            kept = [word for word in encoded.states if not fourth_rest or word[1] <= fourth_rest[0]]
            return super().decode(Encoded(kept, encoded.frame_count), language)

    assert hear(Tiring(), SONG)[1] == SONG


@pytest.mark.parametrize(
    ("text", "stop_seconds"),
    [("Thanks for watching", 2), ("Thanks for watching", 30), ("Twinkle", 1), ("", 0)],
)
def test_a_sung_window_that_whisper_gives_up_on_is_heard_without_timestamps(text, stop_seconds):
    class SigningOff(StandIn):
        def decode(self, encoded, language, with_timestamps=True, **options):
            if not with_timestamps:
                return super().decode(encoded, language)
            tokens = tuple(map(VOCABULARY.index, text.split()))
            return Decoded((tokens,), (stop_seconds * FRAMES_PER_SECOND,), 0.0, False)

    assert hear(SigningOff(), SONG[:6])[1] == SONG[:6]


def test_lines_that_whisper_skips_for_a_clearer_one_are_heard_apart_from_it():
    class Skipping(StandIn):
        def decode(self, encoded, language, **options):
            has_the_clear_line = encoded.states[-1][0] == VOCABULARY.index("high")
            self.kept = replace(encoded, states=encoded.states[-6:]) if has_the_clear_line else encoded
            return super().decode(self.kept, language)

        def timed_words(self, encoded, decoded, language, frame_count):
            return super().timed_words(self.kept, decoded, language, frame_count)

    song = [(20, VERSE[0]), (24, VERSE[1]), (28, VERSE[0]), (32, VERSE[2])]

    _, lines = hear(Skipping(), song)

    assert " ".join(text for _, text in lines) == " ".join(text for _, text in song)


def test_a_timestamp_that_is_far_too_early_does_not_have_lines_heard_twice():
    class Early(StandIn):
        def decode(self, encoded, language, **options):
            return replace(super().decode(encoded, language), stop_frames=(5 * FRAMES_PER_SECOND,))

    assert hear(Early(), SONG[:6])[1] == SONG[:6]


@pytest.mark.parametrize("is_mended_by_a_penalty", [True, False])
def test_a_loop_is_tried_again_and_otherwise_cut(is_mended_by_a_penalty):
    class Looping(StandIn):
        def decode(self, encoded, language, repetition_penalty=1.0, **options):
            decoded = super().decode(encoded, language)
            if repetition_penalty > 1 and is_mended_by_a_penalty:
                return decoded
            (tokens,) = decoded.phrases
            return Decoded((tokens[:6],) * 31, decoded.stop_frames * 31, 0.0, True)

    _, lines = hear(Looping(), SONG[1:3])

    expected = VERSE[1:] if is_mended_by_a_penalty else [VERSE[1]] * 2
    assert " ".join(text for _, text in lines) == " ".join(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Thanks for watching the world so high",
        "Thanks very much for watching",
        "star what star what star what",
    ],
)
def test_credits_and_a_word_or_two_over_instruments_are_no_lyrics(text):
    assert hear(StandIn(), [(10, text)]) == (None, [])


@pytest.mark.parametrize("languages", [(), ["en"]])
def test_a_few_words_for_minutes_of_sound_are_lyrics_only_in_a_clear_language(languages):
    lines = [(start, VERSE[number % 3]) for number, start in enumerate(range(4, 236, 4))]
    doubtful = [{"en": 0.55, "de": 0.45}]

    assert hear(StandIn(doubtful), lines, 240, languages=languages) == (None, [])
    assert hear(StandIn(doubtful), lines[:9], languages=languages) == ("en", lines[:9])
    assert hear(StandIn(), lines, 240, languages=languages) == ("en", lines)


def test_one_line_for_minutes_of_sound_is_made_up_in_any_language():
    class Bored(StandIn):
        def timed_words(self, *arguments):
            return super().timed_words(*arguments)[: 6 * (len(self.window_seconds) == 1)]

    lines = [(start, VERSE[1]) for start in range(4, 236, 4)]

    assert hear(Bored(), lines, 240) == (None, [])
    assert hear(Bored(), lines[:2]) == ("en", lines[:1])


@pytest.mark.parametrize(
    ("alone", "in_a_line"),
    [(" Générique", " Comme un générique de fin"), (" ¡Gracias!", " Gracias a la vida")],
)
def test_a_subtitlers_word_is_a_credit_only_when_it_stands_alone(alone, in_a_line):
    assert is_credit(alone) and not is_credit(in_a_line)
