import csv
import io
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.api import HumseekError, Library, Match, NotFound, PitchHint
from humseek.api.cli import cli
from humseek.api.library.studio import passage_limit
from humseek.audio.io.decode import read
from tests.editing.harmony.duets import LEAD, RATE, THIRDS, pitches_of, sdr_db, voice
from tests.editing.voice.listening import median_midi


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The takes begin one second into the song."""
    folder = tmp_path_factory.mktemp("music")
    sounds = {
        "song": voice(LEAD) + voice(THIRDS, level=0.5),
        "lead": voice(LEAD, transpose=-12).crop(1),
        "harmony": voice(THIRDS, transpose=0.3).crop(1),
        "silence": voice(LEAD, level=0),
    }
    for name, sound in sounds.items():
        soundfile.write(folder / f"{name}.wav", sound.samples, RATE)
    return {name: folder / f"{name}.wav" for name in sounds}


@pytest.fixture
def library(files, tmp_path):
    with Library(tmp_path / "library") as library:
        yield library


@pytest.fixture
def indexed(library, files):
    library.index([files["song"]], jobs=1)
    return library


@pytest.fixture
def run(library):
    return lambda *words: CliRunner().invoke(cli, [*map(str, words), "--library", str(library.directory)])


def test_the_guide_begins_at_the_start_and_chooses_the_voice(run, files, tmp_path):
    for guide, left in (("lead", voice(THIRDS, level=0.5)), ("harmony", voice(LEAD))):
        result = run(
            "harmony", files["song"], "--guide", files[guide], "--start", 1, "-o", tmp_path / "out.wav"
        )

        assert result.exit_code == 0, result.output
        assert sdr_db(read(tmp_path / "out.wav", end_seconds=9), left.crop(1)) > 9


def test_both_at_one_give_the_original(run, files, tmp_path):
    run("harmony", files["song"], "--lead", 1, "--backing", 1, "-o", tmp_path / "out.wav")

    assert_array_equal(soundfile.read(tmp_path / "out.wav")[0], soundfile.read(files["song"])[0])


def test_score_and_lines(run, files, tmp_path):
    lines = tmp_path / "lines.csv"
    result = run(
        "harmony", files["song"], "--start", 1, "--score", files["harmony"], "--json", "--lines", lines
    )
    row = next(row for row in csv.DictReader(lines.read_text().splitlines()) if row["time"] == "1.70")

    assert [note["cents"] for note in json.loads(result.stdout)["notes"]] == approx([30] * 5, abs=10)
    assert (float(row["lead_hz"]), float(row["harmony_hz"])) == approx((329.6, 392), rel=0.02)


def test_mistakes_get_one_line_and_no_file(run, files, tmp_path, monkeypatch):
    out = tmp_path / "out.wav"
    for words, message in (
        ([files["song"], "--guide", files["silence"], "-o", out], "The guide is silent"),
        ([files["lead"], "-o", out], "Only one voice"),
        ([files["song"], "--guide", files["lead"], "-o", files["lead"]], "never overwrites"),
        ([files["song"], "--guide", files["lead"], "--save", "-o", out], "not in the library"),
        ([files["song"], "--start", 50, "-o", out], "s long; start before that"),
    ):
        result = run("harmony", *words)
        assert (result.exit_code, result.stderr.count("\n"), out.exists()) == (1, 1, False)
        assert message in result.stderr
    assert run("harmony", files["song"], "--hint", "1,2", "-o", out).exit_code == 2
    monkeypatch.setattr(passage_limit, "LONGEST_PASSAGE_SECONDS", 2)
    assert "choose a start and an end" in run("harmony", files["song"], "-o", out).stderr


def test_takes_are_saved_corrected_used_and_removed(indexed, files, run):
    take = indexed.save_take(1, io.BytesIO(files["harmony"].read_bytes()), start=1, name=" second\ntry ")
    hint = PitchHint(1.5, 1.9, 190, 205)
    indexed.correct_take(take, hints=[hint])

    with Library(indexed.directory) as reopened:
        (take,) = reopened.takes(files["song"])
        line = reopened.take_line(take)
        assert (take.name, take.role, take.start, take.hints) == ("second try", "guide", 1, (hint,))
        assert line.midi[[70, 120]] == approx([55.3, 71.3], abs=0.25)
        assert sdr_db(reopened.harmony(1, guide=take).harmony, voice(LEAD).crop(1)) > 12
        match = Match(1, "", "", None, start=2, end=4, score=1, confidence=1)
        assert reopened.harmony(match, guide=take).mix.start_seconds == 2
        with pytest.raises(HumseekError, match="pitch hint"):
            reopened.correct_take(take, hints=[PitchHint(2, 1, 100, 200)])
        with pytest.raises(HumseekError, match="silent"):
            reopened.save_take(1, files["silence"])

    run("harmony", 1, "--start", 1, "--take", take.take_id, "--score", files["lead"], "--save")
    left = run("takes", 1, "--remove", take.take_id, "--json").stdout
    assert (json.loads(left)["name"], json.loads(left)["role"]) == ("lead", "practice")
    with pytest.raises(NotFound):
        indexed.take_sound(take)


def test_duets_are_found_where_they_are(run, tmp_path):
    solo, duet = voice(LEAD), voice(LEAD) + voice(THIRDS, level=0.5)
    # The second duet runs from one block into the next.
    parts = [solo, duet, solo, solo, solo, duet]
    soundfile.write(tmp_path / "song.wav", np.concatenate([part.samples for part in parts]), RATE)

    spans = json.loads(run("harmony", tmp_path / "song.wav", "--find", "--json").stdout)

    expected = solo.seconds * np.array([[1, 2], [5, 6]]) + [0.3, -0.3]
    assert np.array([[span["start"], span["end"]] for span in spans]) == approx(expected, abs=1)


def test_a_harmony_that_was_added_can_be_practised(library, files, tmp_path):
    soundfile.write(song := tmp_path / "solo.wav", voice(LEAD).samples, RATE)
    library.index([song], jobs=1)
    assert library.duet_spans(song) == []
    library.save_edits(song, [{"type": "harmonise", "start": 0.3, "end": 3.8, "scale": "C major"}])

    duet = library.harmony(song, guide=files["lead"], start=1)

    assert library.duet_spans(song) == [(0.3, 3.8)]
    seconds, pitches = pitches_of(THIRDS)[:, 2:]
    assert [median_midi(duet.mixed(), at - 0.1, at + 0.1) for at in seconds] == approx(pitches, abs=0.2)
    assert library.score_harmony(duet, files["harmony"]).in_tune == 1
    assert sdr_db(library.harmony(song, guide=files["harmony"], start=1).mixed(), voice(LEAD).crop(1)) > 15
