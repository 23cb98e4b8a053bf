import io
import json
from dataclasses import replace

import mido
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from pytest import approx

from humseek.analysis.voice import vocal_stem
from humseek.analysis.voice.estimate import VoiceEstimate
from humseek.analysis.voice.midi_map import melody_map, no_vowels
from humseek.api import HumseekError, Library, NotFound
from humseek.api.cli import cli
from humseek.audio.io.decode import read
from humseek.audio.midi import MidiNote, write_melody
from humseek.audio.synth import accompany, melody, sing
from tests.editing.instruments import notes
from tests.editing.instruments.notes import cents_off, level_db

TUNE = melody("C4 E4 G4 -:2 D4", beats_per_minute=90)


@pytest.fixture
def library(tmp_path):
    with Library(tmp_path / "library") as library:
        yield library


@pytest.fixture
def run(library):
    return lambda *words: CliRunner().invoke(
        cli, ["instrument", *map(str, words), "--library", str(library.directory)]
    )


def misses_in_cents(sound, transpose=0):
    return [
        cents_off(
            sound.crop(note.start + 0.15, note.end - 0.1).mono().samples, note.midi + semitones, sound.rate_hz
        )
        for note, semitones in zip(TUNE, np.broadcast_to(transpose, len(TUNE)), strict=True)
    ]


def test_fit_names_what_it_leaves_out_and_render_uses_the_rest(run, tmp_path):
    (tmp_path / "notes").mkdir()
    for name, samples in (("a", notes.horn(60)), ("hush", np.zeros(9000))):
        soundfile.write(tmp_path / "notes" / f"{name}.wav", samples, notes.RATE)
    fitted = run("fit", tmp_path / "notes", "-o", tmp_path / "horn.instrument")
    rendered = run(
        "render", tmp_path / "horn.instrument", "--pitch", "F#5", "--seconds", 1.5, "-o", tmp_path / "n.wav"
    )
    samples, rate = soundfile.read(tmp_path / "n.wav")

    assert (fitted.exit_code, fitted.stderr) == (1, "hush.wav was left out: it is silent.\n")
    assert (rendered.exit_code, len(samples) / rate) == (0, 1.5)
    assert "far outside" in rendered.stderr
    assert cents_off(samples, 78) == approx(0, abs=3)
    for recording in ("a", "hush"):
        assert (
            run("fit", tmp_path / "notes" / "a.wav", "-o", tmp_path / "notes" / f"{recording}.wav").exit_code
            == 1
        )
        assert soundfile.info(tmp_path / "notes" / f"{recording}.wav").frames


def test_the_built_in_instruments_are_credited_and_in_tune(run, library):
    listed = [json.loads(line) for line in run("list", "--json").stdout.splitlines()]

    assert {one["name"]: one["decays"] for one in listed} == {"cello": False, "piano": True, "trumpet": False}
    assert all("CC BY" in one["credit"] for one in listed)
    assert cents_off(library.render_note("Piano", "A4").sound.samples, 69) == approx(0, abs=5)


def test_instruments_are_kept_by_name(library, tmp_path):
    library.fit_instrument([notes.upload(notes.horn(60))], name="Hörn <1>")
    library.save_instrument("copy", io.BytesIO(library.instrument_file("Hörn <1>")))
    library.remove_instrument("Hörn <1>")
    library.export_instrument("copy", tmp_path / "file")

    assert [one.name for one in library.instruments() if not one.built_in] == ["copy"]
    assert library.instrument(tmp_path / "file").pitches == approx([60], abs=0.02)
    with pytest.raises(NotFound, match="choose from cello, piano, trumpet, copy"):
        library.instrument(str(tmp_path / "file"))
    for name in ("", "a/b", "Piano", "x" * 99):
        with pytest.raises(HumseekError):
            library.save_instrument(name, "copy")
    with pytest.raises(HumseekError, match="built in"):
        library.remove_instrument("piano")


def test_play_a_midi_file(run, tmp_path):
    write_melody(tmp_path / "tune.mid", [MidiNote(note.start, note.end, round(note.midi)) for note in TUNE])
    run("play", "piano", tmp_path / "tune.mid", "--transpose", 12, "-o", tmp_path / "out.wav")
    played = read(tmp_path / "out.wav", end_seconds=60)

    assert misses_in_cents(played, 12) == approx([0] * 4, abs=5)
    assert level_db(played, 2.5, 3.5) < -100
    assert (
        "no melody there"
        in run("play", "piano", tmp_path / "tune.mid", "--start", 9, "-o", tmp_path / "out.wav").stderr
    )


def test_play_an_uploaded_hum_in_the_hummers_own_tuning(library):
    hum = sing(melody("C4 E4 G4 -:2 D4", beats_per_minute=90, transpose=0.35, vowels="m"), rate_hz=16_000)
    played = library.play("piano", notes.upload(hum.samples, rate=16_000))

    assert played.sound.frames == hum.frames
    assert misses_in_cents(played.sound) == approx([32] * 4, abs=15)


def test_mix_puts_the_instrument_in_the_singers_place(library, tmp_path, monkeypatch):
    voice, band = sing(TUNE, rate_hz=22_050), accompany(TUNE, rate_hz=22_050)
    soundfile.write(tmp_path / "song.wav", (band + voice).samples, 22_050)
    written = melody_map([MidiNote(note.start, note.end, round(note.midi)) for note in TUNE], 0, band.seconds)
    true_voice = VoiceEstimate(written, lambda mix: band + voice - band, no_vowels(written))
    monkeypatch.setattr(vocal_stem, "estimate_voice", lambda *_, **__: true_voice)
    mixed = library.play("trumpet", tmp_path / "song.wav", start=0.2, end=4, mix=True, transpose=6).sound
    voice, band = voice.crop(0.2, 4), band.crop(0.2, 4)

    def share_of(part):
        return np.mean(mixed.samples * part.samples) / np.mean(part.samples**2)

    assert mixed.samples.shape == band.samples.shape
    assert share_of(voice) < 0.1 < 0.8 < share_of(band)
    assert misses_in_cents(mixed - band, 6) == approx([0] * 4, abs=35)
    assert (mixed - band).samples.std() == approx(voice.samples.std(), rel=0.2)


def test_instruments_and_midi_files_have_the_editors_notes(library, tmp_path):
    low = sing([replace(note, midi=note.midi - 5) for note in TUNE[:1]], rate_hz=16_000, seed=1).samples
    samples = sing(TUNE, rate_hz=16_000).samples
    samples[: len(low)] += 0.6 * low
    soundfile.write(song := tmp_path / "song.wav", samples, 16_000)
    library.index([song], jobs=1)
    first, second = ({"start": note.start, "end": note.end} for note in TUNE[:2])
    repair = {"type": "pitch_hint", "low_hz": 175, "high_hz": 220} | first
    library.save_edits(song, [repair, {"type": "note", "cents": 100} | second])

    played = library.play("cello", song)
    library.export_notes(song, tmp_path / "notes.mid", edited=True)

    written = [
        event.note
        for event in mido.MidiFile(tmp_path / "notes.mid")
        if event.type == "note_on" and event.velocity
    ]
    assert [round(note.pitch) for note in played.notes] == written == [55, 65, 67, 62]
    assert misses_in_cents(played.sound, [-5, 1, 0, 0]) == approx([0, 0, 0, 0], abs=20)


@pytest.fixture
def held_note(tmp_path):
    """An A3 from 0.5 to 2.5 s, whose vibrato swings by 50 cents."""
    notes = melody("A3:4", beats_per_minute=120, start=0.5)
    soundfile.write(tmp_path / "held.wav", sing(notes, rate_hz=16_000, vibrato_cents=50).samples, 16_000)
    return tmp_path / "held.wav"


def cents_in(sound, start, end):
    """From A3, every 20 ms."""
    starts = np.arange(start, end, 0.02)
    return np.array([cents_off(sound.crop(at, at + 0.05).samples, 57, sound.rate_hz) for at in starts])


def test_an_instrument_follows_the_curves_of_the_saved_edits(run, library, held_note, tmp_path):
    library.index([held_note], jobs=1)
    plain = library.play("trumpet", held_note).sound
    vibrato = {"type": "vibrato", "start": 0.7, "end": 1.5, "depth_cents": 80, "rate_hz": 5}
    quieter = {"type": "gain", "start": 1.6, "end": 1.9, "db": -12}
    library.save_edits(held_note, [vibrato, quieter, {"type": "glissando_down", "start": 2, "end": 2.5}])

    assert run("play", "trumpet", held_note, "-o", tmp_path / "out.wav").exit_code == 0

    played = read(tmp_path / "out.wav", end_seconds=3)
    assert np.ptp(cents_in(plain, 0.7, 2.3)) < 40
    assert np.ptp(cents_in(played, 0.85, 1.3)) == approx(160, abs=30)
    assert level_db(played, 1.65, 1.85) - level_db(plain, 1.65, 1.85) == approx(-12, abs=0.5)
    assert cents_in(played, 2.3, 2.4).min() < -100


def test_an_instrument_has_the_singers_vibrato_only_when_asked(library, held_note):
    def swing(edit, **options):
        edits = [{"type": "note", "start": 0.5, "end": 2.5} | edit]
        return np.ptp(cents_in(library.play("piano", held_note, edits=edits, **options).sound, 1.3, 2.1))

    assert swing({}, expression=True) == approx(100, abs=25)
    assert swing({"sung_vibrato": 0}, expression=True) < 40
    assert swing({"sung_vibrato": 0}) < 15


def test_an_instrument_follows_a_fine_move_but_not_out_of_tune(library, tmp_path):
    tune = [replace(note, midi=note.midi - 0.3 * (note is TUNE[1])) for note in TUNE]
    soundfile.write(song := tmp_path / "song.wav", sing(tune, rate_hz=16_000).samples, 16_000)
    moves = [{"type": "note", "start": note.start, "end": note.end, "cents": 30} for note in TUNE[1:3]]

    played = library.play("piano", song, edits=moves)

    assert misses_in_cents(played.sound) == approx([0, 0, 30, 0], abs=12)
