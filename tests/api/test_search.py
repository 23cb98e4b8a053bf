import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from corpora.mir1k import clips
from humseek.api import HumseekError, Library, Sound
from humseek.api.cli import cli
from humseek.api.demo import TUNES, write_demo
from humseek.audio import synth
from humseek.audio.io import encode
from humseek.audio.units import midi_to_hz

RATE_HZ = 16_000
TWINKLE = TUNES[0]
# Its third and fourth lines, which begin after two beats of introduction and two lines of eight.
BRIDGE = " ".join(score for _, score in TWINKLE.lines[2:4])
BRIDGE_SECONDS = (18 * 60 / TWINKLE.beats_per_minute, 34 * 60 / TWINKLE.beats_per_minute)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="module")
def library(demo):
    with Library(demo.music.parent / "library") as library:
        library.index([demo.music])
        yield library


def hum(score=BRIDGE, **options):
    return synth.sing(synth.melody(score, vowels="m", **options), rate_hz=RATE_HZ)


def run(library, *arguments):
    return CliRunner().invoke(cli, ["search", "--library", str(library.directory), *map(str, arguments)])


def test_the_example_hum_finds_its_song(library, demo):
    best, *others = library.search(demo.hum)

    assert (best.title, best.lyric) == ("Frère Jacques", "Dormez vous? Dormez vous?")
    assert (best.start, best.end) == approx((10 * 60 / 116, 26 * 60 / 116), abs=0.4)
    assert (best.transpose, best.tempo) == (approx(-3.3, abs=0.25), approx(116 / 130, abs=0.06))
    assert best.confidence > 0.8 > 0.1 > max(other.confidence for other in others)
    assert len({match.song_id for match in (best, *others)}) == len(TUNES)


def test_a_passage_that_comes_twice_has_a_repeat(library):
    best = library.search(hum(" ".join(score for _, score in TWINKLE.lines[:2]), transpose=-9))[0]

    starts = sorted([best.start, *(repeat.start for repeat in best.repeats)])
    assert starts == approx([2 * 60 / 126, 34 * 60 / 126], abs=0.5)


def whistled():
    notes = synth.melody(BRIDGE, transpose=22)
    seconds = np.arange(round(notes[-1].end * RATE_HZ)) / RATE_HZ
    phase = 2 * np.pi * np.cumsum(midi_to_hz(synth.pitch_curve(notes, seconds))) / RATE_HZ
    return Sound.of(0.2 * np.sin(phase) * (seconds > notes[0].start), RATE_HZ)


def in_a_noisy_room(sound):
    noise = np.random.default_rng(0).standard_normal(sound.samples.shape)
    return sound.with_samples(sound.samples + 0.3 * sound.samples.std() * noise)


@pytest.mark.parametrize(
    "make",
    [
        lambda: in_a_noisy_room(whistled()),
        lambda: in_a_noisy_room(hum(transpose=-17)),
        lambda: hum().resampled(8000),
        lambda: hum().resampled(192_000),
        lambda: hum().with_samples(hum().samples * 0.001 + 0.2),
        lambda: hum().with_samples(np.clip(hum().samples * 10, -1, 1)),
        lambda: hum().with_samples(hum().samples * [1, -1]),
        lambda: hum().with_samples(hum().samples * [0, 1]),
    ],
    ids=["whistled", "low and noisy", "8 kHz", "192 kHz", "quiet with DC", "clipped", "opposed", "one side"],
)
def test_queries_as_people_record_them(library, make):
    best = library.search(make())[0]

    assert best.title == TWINKLE.title
    assert (best.start, best.end) == approx(BRIDGE_SECONDS, abs=0.6)


def test_typed_words_land_on_their_line(library):
    best = library.search(text="GOTTERFUNKEN, schoner")[0]

    assert (best.title, best.lyric) == ("Ode to Joy", "Freude, schöner Götterfunken")
    assert best.start == approx(2 * 60 / 124, abs=0.02)
    assert library.search(text="xylophone") == []


def test_words_settle_a_hum_that_fits_several_songs(library):
    scale = hum("F4 E4 D4:2 E4 D4 C4:2")

    for words, title in [("how I wonder", TWINKLE.title), ("Tochter aus Elysium", "Ode to Joy")]:
        assert library.search(scale, text=words)[0].title == title


@pytest.mark.parametrize(
    ("samples", "advice"),
    [
        (np.zeros(5 * RATE_HZ), "no singing"),
        (np.zeros(0), "no singing"),
        (0.1 * np.random.default_rng(0).standard_normal(5 * RATE_HZ), "hum for at least 3 s"),
        (hum("C4").samples, r"0\.\d s of singing; hum for at least 3 s"),
    ],
    ids=["silent", "empty", "noise", "short"],
)
def test_a_useless_query_says_what_to_do(library, samples, advice):
    with pytest.raises(HumseekError, match=advice):
        library.search(Sound.of(samples, RATE_HZ))


def test_an_empty_library_says_what_to_do(tmp_path, demo):
    with Library(tmp_path) as empty, pytest.raises(HumseekError, match="humseek index"):
        empty.search(demo.hum)


def test_a_long_query_is_cut_with_a_message(library):
    sung, messages = hum(), []
    long = sung.with_samples(np.pad(sung.samples, ((0, 70 * RATE_HZ), (0, 0))))

    assert library.search(long, on_warning=messages.append)[0].title == TWINKLE.title
    assert messages == ["The recording is longer than 60 s; only its first 60 s were used."]


def test_json_has_a_line_for_each_query_even_one_that_fails(library, demo, tmp_path):
    result = run(library, "--json", "--top", 2, tmp_path / "absent.wav", demo.hum)

    failed, found = map(json.loads, result.stdout.splitlines())
    assert result.exit_code == 1
    assert set(failed) == {"query", "error"}
    assert found["matches"][0]["title"] == "Frère Jacques"
    assert len(found["matches"]) == 2
    promised = "song_id path title artist start end score confidence transpose tempo repeats"
    assert set(found["matches"][0]) >= set(promised.split())


def test_the_table_says_when_no_song_is_likely(library, demo, tmp_path):
    encode.write(tmp_path / "other.wav", hum("C4 F#4 Bb3 E4:2 G#4 C#4 A4 Eb4:2 B3 F4 D4 G#3"))

    assert run(library, tmp_path / "other.wav").stdout.startswith("No song is a likely match")
    known = run(library, demo.hum)
    assert "Frère Jacques" in known.stdout.splitlines()[1]
    assert "humseek edit" in known.stderr
    assert run(library).exit_code == 2


def test_an_instrumental_is_found_by_its_lead(tmp_path, demo):
    notes = synth.melody("E5 G5 B5:2 A5 F#5 D5:2 E5 C5 A4:2 B4 D5 G5:2 F#5 E5 B4:2", beats_per_minute=130)
    band = synth.accompany(notes, rate_hz=RATE_HZ)
    lead = np.zeros(band.frames)
    for note in notes:
        age = np.arange(round((note.end - note.start) * RATE_HZ)) / RATE_HZ
        reed = sum(np.sin(2 * np.pi * k * midi_to_hz(note.midi) * age) / k for k in (1, 2, 3, 5, 7))
        lead[round(note.start * RATE_HZ) :][: len(age)] = 0.15 * reed * np.minimum(age * 100, 1)
    encode.write(tmp_path / "reed.wav", band + Sound.of(lead, RATE_HZ))

    with Library(tmp_path / "library") as library:
        library.index([tmp_path / "reed.wav", demo.music / "Ode to Joy.flac"])
        best = library.search(hum("A5 F#5 D5:2 E5 C5 A4:2 B4 D5 G5:2", transpose=-19))[0]

    assert (best.title, best.start) == ("reed", approx(notes[3].start, abs=0.4))


@pytest.mark.realdata
def test_a_real_voice_finds_its_own_recording(tmp_path):
    chosen = clips("test")[::45]
    for clip in chosen:
        voice, backing = clip.stems()
        encode.write(tmp_path / "music" / f"{clip.clip}.wav", voice + backing)

    with Library(tmp_path / "library") as library:
        library.index([tmp_path / "music"])
        found = [library.search(Sound(clip.voice().samples, 18_000))[0].title for clip in chosen]

    assert found == [clip.clip for clip in chosen]
