"""What a release stored opens whole. Each library here was written by its release, and is never rewritten."""

import io
import shutil

import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.api import Library
from humseek.api.library import services_of
from humseek.audio import synth
from tests.promises.example_library import CREDIT, EDITS, HINT, PRACTICE_START_SECONDS
from tests.promises.example_uploads import CORRECTIONS, EDIT, UNCORRECTED
from tests.promises.floor import RELEASES, SOUNDS

VERSIONS = sorted(path.name for path in RELEASES.iterdir() if path.is_dir())
UPLOADED = ("Upload", "Side A", "Side B")

# The first release's library has only what `example_library` puts there.
with_uploads = pytest.mark.parametrize("release", VERSIONS[1:], indirect=True)


@pytest.fixture(params=VERSIONS)
def release(request):
    return RELEASES / request.param


@pytest.fixture
def library(release, tmp_path):
    """Its music is no longer where it was indexed."""
    with Library(shutil.copytree(release / "library", tmp_path / "library")) as library:
        yield library


@pytest.fixture
def music(tmp_path):
    return shutil.copytree(SOUNDS / "music", tmp_path / "music")


def song(library, title):
    (found,) = (one for one in library.songs() if one.title == title)
    return found


def strongest_midi(samples, rate_hz, *, near):
    """The strongest frequency within four semitones of `near`."""
    mono = samples.reshape(len(samples), -1).mean(axis=1)
    spectrum = np.abs(np.fft.rfft(mono * np.hanning(len(mono))))[1:]
    midi = 69 + 12 * np.log2(np.fft.rfftfreq(len(mono), 1 / rate_hz)[1:] / 440)
    return midi[np.argmax(spectrum * (np.abs(midi - near) < 4))]


def assert_has_its_edits(library):
    saved = library.saved_edits(song(library, "Été")).to_json()["edits"]
    for found, given in zip(saved, EDITS, strict=True):
        assert {name: found[name] for name in given} == given


def assert_has_one_edit(library, title):
    (saved,) = library.saved_edits(song(library, title)).to_json()["edits"]
    assert {name: saved[name] for name in EDIT} == EDIT


def assert_has_its_correction(library, title):
    lines = [(line.start, line.text, line.corrected) for line in library.lyrics(song(library, title))]
    assert lines == [(0.5, CORRECTIONS[title][1], True), (2.1, UNCORRECTED, False)]


def assert_has_its_takes(library):
    guide, practice = library.takes(song(library, "Duet"))
    assert (guide.name, guide.role, guide.start, guide.hints) == ("First try", "guide", 0, (HINT,))
    assert (practice.name, practice.role, practice.start) == ("Take 2", "practice", PRACTICE_START_SECONDS)
    for take, name in ((guide, "lead.ogg"), (practice, "harmony.ogg")):
        recorded, rate_hz = soundfile.read(SOUNDS / name, always_2d=True)
        sound = library.take_sound(take)
        assert (sound.rate_hz, sound.start_seconds) == (rate_hz, approx(take.start))
        np.testing.assert_allclose(sound.samples, recorded, atol=1e-3)


def test_songs_lyrics_and_failures(library, release):
    solo = song(library, "Été")
    uploaded = dict.fromkeys(UPLOADED, "neural") if (release / "library" / "uploads").exists() else {}

    assert {one.title: one.method for one in library.songs()} == {
        "Été": "neural",
        "Duet": "neural",
        "scale": "midi",
    } | uploaded
    assert (solo.artist, solo.album, solo.seconds) == ("Synthesiser", "Promises", approx(16, abs=0.1))
    assert [(line.start, line.text) for line in library.lyrics(solo)] == [
        (0.5, "marmalade in the morning"),
        (5.0, "the second line"),
    ]
    assert [failure.path.rpartition("/")[2] for failure in services_of(library).collection.failures()] == [
        "broken.mp3"
    ]
    assert services_of(library).indexing.check().problems == ()


def test_pitch_maps_and_vocals(library):
    solo = song(library, "Été")

    assert np.median(library.pitch_map(solo, start=1.8, end=2.8).best_midi()) == approx(67, abs=0.5)
    assert np.median(library.pitch_map(song(library, "scale"), end=0.4).best_midi()) == approx(72, abs=0.5)
    vocals, rate_hz = soundfile.read(io.BytesIO(library.stored_vocals(solo)))
    assert len(vocals) / rate_hz == approx(solo.seconds, abs=0.1)
    assert strongest_midi(vocals[2 * rate_hz : 3 * rate_hz], rate_hz, near=67) == approx(67, abs=0.5)


def test_it_is_searched_without_indexing_again(library):
    hummed = library.search(SOUNDS / "hum.ogg")[0]
    typed = library.search(text="marmalade")[0]

    assert (hummed.title, hummed.transpose) == ("Été", approx(3, abs=0.5))
    assert hummed.start % 8 == approx(0.5, abs=0.5)  # The tune comes twice, 8 s apart.
    assert (typed.title, typed.start) == ("Été", approx(0.5))


def test_its_songs_and_newly_analysed_ones_are_found_side_by_side(library, tmp_path):
    score = "E3 A3 B3 C#4:2 F#3 G#3 D4 B3:2 E4 C#4 A3:2"
    notes = synth.melody(score, vowels="oia")
    mix = synth.accompany(notes, rate_hz=16_000) + synth.sing(notes, rate_hz=16_000)
    soundfile.write(tmp_path / "Newcomer.wav", mix.samples, mix.rate_hz)
    hum = synth.sing(synth.melody(score, vowels="m", transpose=2), rate_hz=16_000)

    library.index([tmp_path / "Newcomer.wav"], jobs=1)

    assert [library.search(query)[0].title for query in (SOUNDS / "hum.ogg", hum)] == ["Été", "Newcomer"]


def test_saved_edits(library):
    assert_has_its_edits(library)


def test_takes(library):
    assert_has_its_takes(library)


def test_an_instrument_in_the_library_and_in_a_file(library, release):
    assert [one.name for one in library.instruments() if not one.built_in] == ["reed"]
    for reed in ("reed", release / "reed.instrument"):
        instrument = library.instrument(reed)
        assert (instrument.credit, instrument.pitches) == (CREDIT, approx((60, 69), abs=0.1))
        note = library.render_note(reed, 64, 1).sound
        assert strongest_midi(note.samples, note.rate_hz, near=63) == approx(64, abs=0.1)
        # It was fitted to odd partials alone. The note lasts 1 s, so bin n is n Hz.
        spectrum = np.abs(np.fft.rfft(note.samples[:, 0]))
        assert spectrum[980:1000].max() > 10 * spectrum[650:670].max()


def test_its_music_is_recognised_in_a_new_place_and_the_edits_are_heard(library, music):
    ids = {one.title: one.song_id for one in library.songs()}

    report = library.index([music], jobs=1)

    assert report.added == 0
    assert {one.title: one.song_id for one in library.songs() if not one.missing} == ids
    assert song(library, "Été").path == str(music / "solo.mp3")
    edited = library.edit(ids["Été"], start=1.8, end=2.8)
    assert strongest_midi(edited.samples, edited.rate_hz, near=68) == approx(69, abs=0.5)


def test_analysing_it_again_keeps_what_was_saved(library, music):
    count = services_of(library).collection.count()

    report = library.index([music], redo=True, jobs=1)

    assert (report.added, report.outdated, services_of(library).collection.count()) == (0, 0, count)
    assert_has_its_edits(library)
    assert_has_its_takes(library)


@with_uploads
def test_corrected_lyrics(library):
    assert_has_its_correction(library, "Duet")
    assert library.search(text="two voices")[0].title == "Duet"


@with_uploads
def test_uploads_and_an_albums_tracks(library):
    side_b = song(library, "Side B")

    assert [line.text for line in library.lyrics(song(library, "Upload"))] == ["sent from the page"]
    assert (side_b.track, side_b.file_start) == (2, 2)
    assert_has_one_edit(library, "Upload")
    assert_has_one_edit(library, "Side B")


@with_uploads
def test_a_removed_song_stays_out_until_it_returns_with_its_work(library):
    (file,) = services_of(library).collection.uploads_folder().glob("*/Removed.ogg")

    assert library.index([file], skip_removed=True, jobs=1).skipped == 1
    assert library.index([file], jobs=1).added == 1

    assert_has_one_edit(library, "Removed")
    assert_has_its_correction(library, "Removed")
    (take,) = library.takes(song(library, "Removed"))
    assert (take.name, take.role, take.key) == ("Lower", "sing-along", -2)
    recorded, _ = soundfile.read(
        next(services_of(library).collection.uploads_folder().glob("*/Upload.ogg")), always_2d=True
    )
    np.testing.assert_allclose(library.take_sound(take).samples, recorded, atol=1e-3)
