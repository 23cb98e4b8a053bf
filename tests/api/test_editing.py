import json

import mido
import pytest
import soundfile
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.api import Edits, HumseekError, Library, Match, Sound
from humseek.api.cli import cli
from humseek.api.library import services_of
from humseek.audio.synth import melody, sing
from tests.editing.voice.listening import median_midi

UP = {"type": "transpose", "start": 1.3, "end": 2.3, "cents": 200}


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("music") / "song.flac"
    voice = sing(melody("A3 C4 E4", beats_per_minute=60), rate_hz=22_050)
    soundfile.write(path, voice.samples * [1, 0.5], voice.rate_hz)
    return path


@pytest.fixture(scope="module")
def library(song, tmp_path_factory):
    with Library(tmp_path_factory.mktemp("library")) as library:
        library.index([song], jobs=1)
        yield library


@pytest.fixture
def run(library):
    yield lambda *words, **options: CliRunner().invoke(
        cli, [*map(str, words), "--library", str(library.directory)], **options
    )
    library.save_edits(1, [])


def load(path):
    return Sound.of(*soundfile.read(path, dtype="float32"))


def test_edit_writes_the_song_at_its_own_rate_and_length(run, song, tmp_path):
    (tmp_path / "edits.json").write_text(json.dumps({"version": 1, "edits": [UP]}))

    assert run("edit", song, "--edits", tmp_path / "edits.json", "-o", tmp_path / "out.wav").exit_code == 0

    before, after = load(song), load(tmp_path / "out.wav")
    assert (after.rate_hz, after.samples.shape) == (before.rate_hz, before.samples.shape)
    assert median_midi(after, 1.45, 2.18) == approx(62, abs=0.1)
    assert_array_equal(after.crop(0, 1.2).samples, before.crop(0, 1.2).samples)


def test_start_and_end_crop_and_stand_in_for_an_edits_times(run, tmp_path):
    edits = '[{"type": "transpose", "cents": -200}]'

    run(
        "edit", 1, "--edits", "-", "--start", "0:01.3", "--end", 2.3, "-o", tmp_path / "out.flac", input=edits
    )

    output = load(tmp_path / "out.flac")
    assert (output.seconds, median_midi(output, 0.15, 0.88)) == approx((1, 58), abs=0.1)


def test_an_edit_with_no_range_covers_the_whole_song_and_is_saved_with_its_times(run, library, tmp_path):
    edits = '[{"type": "transpose", "cents": 130}, {"type": "tune", "scale": "chromatic"}]'

    assert run("edit", 1, "--edits", edits, "--save", "-o", tmp_path / "out.wav").exit_code == 0

    output = load(tmp_path / "out.wav")
    assert [median_midi(output, at + 0.45, at + 1.15) for at in range(3)] == approx([58, 61, 65], abs=0.1)
    assert {(edit.start, edit.end) for edit in library.saved_edits(1).edits} == {
        (0, services_of(library).collection.song(1).seconds)
    }


def test_a_match_is_edited_as_it_is(library, song):
    match = Match(1, str(song), "song", None, start=1.3, end=2.3, score=1, confidence=1)

    output = library.edit(match, [{"type": "transpose", "cents": 100}])

    assert (output.start_seconds, output.end_seconds) == approx((1.3, 2.3))
    assert median_midi(output, 1.45, 2.18) == approx(61, abs=0.1)


def test_saved_edits_are_the_default_and_the_music_is_untouched(run, library, song, tmp_path):
    original = song.read_bytes()
    assert run("edit", 1, "-o", tmp_path / "none.wav").exit_code == 2

    run("edit", 1, "--edits", json.dumps([UP]), "--save", "-o", tmp_path / "first.wav")
    run("edit", song, "-o", tmp_path / "again.wav")

    assert library.saved_edits(1).to_json() == {"version": 1, "edits": [UP]}
    assert_array_equal(load(tmp_path / "again.wav").samples, load(tmp_path / "first.wav").samples)
    assert song.read_bytes() == original


def test_a_refused_document_does_not_replace_the_saved_one(run, library):
    library.save_edits(1, [UP])

    with pytest.raises(HumseekError, match="Edit 1"):
        library.save_edits(1, [UP | {"end": 50}])

    assert library.saved_edits(1) == Edits.from_json([UP])


def test_a_borrowed_ornament_is_saved_as_its_curve(run, library):
    borrow = {"type": "borrow", "start": 2.4, "end": 3.2, "source": 1, "source_start": 0.9, "source_end": 1.7}

    (saved,) = library.save_edits(1, [borrow]).to_json()["edits"]

    assert "source" not in saved
    assert saved["curve"][-1] - saved["curve"][0] == approx(300, abs=45)


@pytest.mark.parametrize(
    ("edit", "output", "message"),
    [
        (UP | {"end": 50}, "out.wav", "keep start and end within"),
        (UP | {"semitones": 2}, "out.wav", 'no field "semitones"'),
        (UP, "out.aiff", "end the name in .wav"),
        (
            {"type": "borrow", "start": 1, "end": 2, "source": 9, "source_start": 0, "source_end": 1},
            "out.wav",
            "Edit 1 (borrow",
        ),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(run, tmp_path, edit, output, message):
    result = run("edit", 1, "--edits", json.dumps([edit]), "-o", tmp_path / output)

    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_song_itself_is_never_the_output(run, song):
    assert "never overwrites" in run("edit", 1, "--edits", "[]", "-o", song).stderr


def test_notes_come_as_a_table_json_and_midi(run, song, tmp_path):
    notes = json.loads(run("notes", song, "--json", "-o", tmp_path / "notes.mid").stdout)

    assert [list(note) for note in notes] == [["start", "end", "pitch", "damping", "natural_hz"]] * 3
    assert [note["pitch"] for note in notes] == approx([57, 60, 64], abs=0.1)
    played = mido.MidiFile(tmp_path / "notes.mid")
    assert [message.note for message in played if message.type == "note_on"] == [57, 60, 64]
    assert played.length == approx(3.3, abs=0.1)
    assert run("notes", 1, "--start", 1.5, "--end", 2).stdout.splitlines()[1].split()[2] == "C4"


def test_curves_follow_a_document_without_sound(library):
    curves = library.pitch_curves(
        1, [UP, {"type": "gain", "start": 1.3, "end": 2.3, "db": -3}], start=1.5, end=2
    )

    assert curves.sung.seconds[[0, -1]] == approx([1.5, 1.995])
    assert curves.sung.midi == approx(60, abs=0.3)
    assert curves.edited.midi - curves.sung.midi == approx(2, abs=1e-4)
    assert curves.db == approx(-3)
