"""Tuning to a melody, judged by the pitch of the sound that comes out."""

import io

import pytest
import soundfile
from pytest import approx

from humseek.api import Edits, HumseekError, Library
from humseek.audio import midi
from humseek.audio.synth import melody, sing
from tests.editing.voice.listening import median_midi

RATE_HZ = 16_000
TUNE = "A3 C4 E4 D4 F4 E4 C4 B3"
# The third is so flat that a scale would take it to another note.
MISSES = [0.3, -0.35, -1.3, 0.1, 0.7, 0, -0.4, 0.25]
MEANT = melody(TUNE, beats_per_minute=100, start=0.5)


def write(file, notes):
    soundfile.write(file, sing(notes, rate_hz=RATE_HZ).samples, RATE_HZ, format="FLAC")
    return file


def badly(notes):
    return [
        type(one)(one.start, one.end, one.midi + miss, "a") for one, miss in zip(notes, MISSES, strict=True)
    ]


def pitches(sound, notes):
    return [median_midi(sound, note.start + 0.2, note.end - 0.1) for note in notes]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("music")
    write(folder / "original.flac", MEANT)
    write(folder / "mine.flac", badly(MEANT))
    elsewhere = melody(TUNE, beats_per_minute=120, start=4, transpose=5)
    midi.write_melody(
        folder / "tune.mid", [midi.MidiNote(one.start, one.end, round(one.midi)) for one in elsewhere]
    )
    rows = (f": {6 * at} 5 {round(note.midi) - 48} la" for at, note in enumerate(MEANT))
    (folder / "chart.txt").write_text("\n".join(["#BPM:150", "#GAP:500", *rows]))
    midi.write_melody(
        folder / "other.mid", [midi.MidiNote(at / 5, (at + 1) / 5, 60 + 5 * at % 12) for at in range(40)]
    )
    return folder


@pytest.fixture(scope="module")
def library(folder, tmp_path_factory):
    with Library(tmp_path_factory.mktemp("library")) as library:
        library.index([folder / "original.flac"], jobs=1)
        yield library


@pytest.mark.parametrize("source", ["tune.mid", "chart.txt", "original.flac"])
def test_singing_is_tuned_to_a_melody_in_any_key_and_tempo(source, library, folder):
    edits = Edits.from_json([{"type": "tune", "melody": source}], folder=folder)

    tuned = library.edit(folder / "mine.flac", edits)

    assert pitches(tuned, MEANT) == approx([note.midi for note in MEANT], abs=0.2)


def test_another_songs_melody_is_refused(library, folder):
    with pytest.raises(HumseekError, match=r"Edit 1 .* not what is sung"):
        library.edit(folder / "mine.flac", [{"type": "tune", "melody": folder / "other.mid"}])


def test_a_saved_edit_holds_its_melodys_notes(library, folder):
    library.save_edits(1, [{"type": "tune", "melody": folder / "tune.mid"}])

    (edit,) = library.saved_edits(1).to_json()["edits"]

    library.save_edits(1, [])
    assert "melody" not in edit
    assert [pitch % 12 for _, _, pitch in edit["notes"]] == [note.midi % 12 for note in MEANT]


def test_a_take_is_tuned_to_its_song_at_the_key_and_tempo_that_it_was_sung_to(library):
    sung = melody(TUNE, beats_per_minute=80, start=0.625, transpose=-2)
    take = library.save_take(1, write(io.BytesIO(), badly(sung)), role="sing-along", key=-2, tempo=0.8)

    mixed = library.mix(1, voice=0, backing=0, key=-2, tempo=0.8, take=take, tune_take=True)

    assert pitches(mixed, sung) == approx([note.midi for note in sung], abs=0.2)
