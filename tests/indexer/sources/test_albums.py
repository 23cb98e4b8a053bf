"""An album that is kept in one file with a CUE sheet, and playlists, from the command line to the stems."""

import io
import json
import shutil
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.api import HumseekError, NotFound, PitchHint
from humseek.api.library import services_of
from humseek.audio import synth
from humseek.audio.sound import Sound
from humseek.audio.source import Excerpt
from humseek.indexer import pool_choice
from humseek.indexer.identify import identify
from humseek.indexer.scan import scan
from tests.collection import save
from tests.indexer.test_run import counts
from tests.tagged import cover, found_by_mutagen

pytestmark = pytest.mark.usefixtures("pool")

RATE_HZ = 16_000
TUNES = ("C4 E4 G4 A4 G4 E4 D4 C4", "A4 F4 D4 B3 F4 C4 G#4 D#4")
SECOND_STARTS = 5.2
SHEET = """PERFORMER "The Harbour Band"
TITLE "Harbour Sampler"
REM DATE 1999
FILE "image.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Paper Lantern"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Marmalade Tide"
    PERFORMER "Zoë"
    INDEX 00 00:04:60
    INDEX 01 00:05:15
"""
GAIN = [{"type": "gain", "start": 1.0, "end": 2.0, "db": -12}]


def tune(number, **options):
    return synth.melody(TUNES[number], beats_per_minute=120, **options)


@pytest.fixture(scope="module")
def samples():
    first, second = (synth.sing(tune(number), rate_hz=RATE_HZ).samples for number in (0, 1))
    gap = np.zeros((round(SECOND_STARTS * RATE_HZ) - len(first), 1), np.float32)
    return np.vstack([first, gap, second])


@pytest.fixture
def image(music, samples):
    soundfile.write(music / "image.flac", samples, RATE_HZ, "PCM_24")
    return music / "image.flac"


@pytest.fixture
def tracks(library, music, image):
    (music / "image.cue").write_text(SHEET, encoding="utf-8")
    (music / "image.lrc").write_text("[00:01.00]lanterns afloat\n[00:06.20]oranges ashore\n")
    assert counts(library.index(music)) == {"added": 2}
    return sorted(library.songs(), key=lambda song: song.track)


def second_track(samples):
    return samples[round(SECOND_STARTS * RATE_HZ) :]


def test_each_track_is_a_song_that_is_found_on_its_own_clock(library, music, tracks, samples, pool):
    first, second = tracks

    assert (first.title, first.artist, first.seconds) == ("Paper Lantern", "The Harbour Band", SECOND_STARTS)
    assert (second.title, second.artist, second.album) == ("Marmalade Tide", "Zoë", "Harbour Sampler")
    assert (second.track, second.file_start, second.album_artist) == (2, SECOND_STARTS, "The Harbour Band")
    assert second.seconds == approx(len(second_track(samples)) / RATE_HZ, abs=0.001)
    hummed = library.search(synth.sing(tune(1, transpose=-2), rate_hz=RATE_HZ))[0]
    assert (hummed.song_id, hummed.file_start) == (second.song_id, SECOND_STARTS)
    assert hummed.start == approx(tune(1)[0].start, abs=0.3)
    (typed,) = library.search(text="oranges ashore")
    assert (typed.song_id, typed.start) == (second.song_id, approx(1))

    pool.jobs.clear()
    assert (counts(library.index(music)), pool.jobs) == ({"unchanged": 2}, [])


def test_a_track_is_played_noted_and_edited_alone(library, tracks, samples, tmp_path):
    first, second = tracks
    own = second_track(samples)

    assert Sound.joined(library.stream(first)).frames == len(samples) - len(own)
    assert Sound.joined(library.stream(second, start=1, end=2)).samples == approx(
        own[RATE_HZ : 2 * RATE_HZ], abs=1e-6
    )
    with pytest.raises(HumseekError, match=rf"{first.title} is 5\.20 s long"):
        library.notes(first, start=6)
    noted = library.notes(second)
    assert [round(note.pitch) for note in noted] == [note.midi for note in tune(1)]
    assert [note.start for note in noted] == approx([note.start for note in tune(1)], abs=0.15)

    library.export_edit(second, tmp_path / "edited.flac", GAIN)
    edited, _ = soundfile.read(tmp_path / "edited.flac", always_2d=True)
    within = slice(round(1.2 * RATE_HZ), round(1.8 * RATE_HZ))
    assert edited.shape == own.shape
    assert 20 * np.log10(edited[within].std() / own[within].std()) == approx(-12, abs=1.5)
    tags = mutagen.File(tmp_path / "edited.flac")
    assert (tags["title"], tags["tracknumber"], tags["date"]) == (["Marmalade Tide"], ["2"], ["1999"])
    assert tags["lyrics"] == ["[00:01.00]oranges ashore"]


@pytest.mark.parametrize("is_indexed", [True, False])
def test_an_albums_stems_are_its_tracks(is_indexed, library, music, image, samples, tmp_path):
    (music / "image.cue").write_text(SHEET, encoding="utf-8")
    (music / "Folder.PNG").write_bytes(cover())
    if is_indexed:
        library.index(music)

    report = library.export_stems(None if is_indexed else music / "image.cue", tmp_path / "out")

    assert sorted(one.outputs[0].parent.name for one in report.written) == [
        "01 Paper Lantern",
        "02 Marmalade Tide",
    ]
    stems = sorted((tmp_path / "out/02 Marmalade Tide").iterdir())
    total = sum(soundfile.read(stem, always_2d=True)[0] for stem in stems)
    assert np.abs(total - second_track(samples)).max() < 1e-4
    fields, pictures = found_by_mutagen(stems[0])
    assert (fields["title"], fields["artist"], pictures[0][2]) == (["Marmalade Tide"], ["Zoë"], cover())


def test_an_image_that_was_one_song_keeps_its_id_and_its_work(library, music, image):
    library.index(music)
    whole = services_of(library).collection.song(image)
    library.save_edits(whole, GAIN)
    hum = synth.sing(tune(1), rate_hz=RATE_HZ)

    (music / "image.cue").write_text(SHEET, encoding="utf-8")
    assert counts(library.index(music)) == {"added": 2, "unchanged": 1}

    assert (services_of(library).collection.song(image), len(library.saved_edits(whole).edits)) == (whole, 1)
    assert [match.title for match in library.search(hum)] == ["Marmalade Tide", "Paper Lantern"]

    library.remove(image)
    report = library.index(music)
    assert (report.added, len(report.warnings)) == (3, 3)
    whole = services_of(library).collection.song(image)
    assert len(library.saved_edits(whole).edits) == 1

    (music / "image.cue").unlink()
    assert counts(library.index(music)) == {"unchanged": 1, "missing": 2}
    assert whole.song_id in [match.song_id for match in library.search(hum)]


def test_a_corrected_sheet_keeps_ids_and_keeps_work_on_its_sound(library, music, tracks, pool):
    second = tracks[1]
    library.save_edits(second, GAIN)
    take = library.save_take(
        second, save(music.parent / "take.wav"), start=1, hints=[PitchHint(2, 3, 200, 400)]
    )
    pool.jobs.clear()

    (music / "image.cue").write_text(SHEET.replace("Tide", "Tides"), encoding="utf-8")
    assert counts(library.index(music)) == {"unchanged": 1, "updated": 1}
    assert (services_of(library).collection.song(second).title, pool.take("analyse")) == (
        "Marmalade Tides",
        [],
    )

    (music / "image.cue").write_text(SHEET.replace("05:15", "05:00"), encoding="utf-8")
    assert counts(library.index(music)) == {"updated": 2}
    (edit,) = library.saved_edits(second).edits
    assert (services_of(library).collection.song(second).file_start, edit.start, edit.end) == (
        5,
        approx(1.2),
        approx(2.2),
    )
    assert (library.take(take).start, library.take(take).hints[0].start) == approx((1.2, 2.2))


def test_a_sheet_that_numbers_the_tracks_anew_gives_no_track_anothers_work(library, music, tracks):
    library.save_edits(tracks[1], GAIN)
    rows = (f"TRACK 0{at} AUDIO\nINDEX 01 00:0{start}:00" for at, start in enumerate((0, 2, 5), start=1))

    (music / "image.cue").write_text('FILE "image.wav" WAVE\n' + "\n".join(rows))
    library.index(music)

    (second,) = (song for song in library.songs() if song.track == 2)
    assert not library.saved_edits(second).edits


def test_an_album_moves_and_is_removed_as_a_whole(library, music, tracks, tmp_path):
    moved = shutil.move(music, tmp_path / "moved")

    assert counts(library.index(moved)) == {"moved": 2}
    assert {song.song_id for song in library.songs()} == {song.song_id for song in tracks}
    with pytest.raises(NotFound, match="is an album; name a track"):
        services_of(library).collection.song(moved / "image.flac")
    assert [song.title for song in library.remove(tracks[0].song_id)] == ["Paper Lantern"]
    report = library.index(moved)
    assert (report.added, report.unchanged) == (1, 1)
    assert [warning.reason for warning in report.warnings] == [
        "track 1: had been removed, and is added again"
    ]
    assert len(library.remove(moved / "image.cue")) == 2


def test_a_sheet_in_the_tags_is_followed_and_one_that_outruns_its_file_is_reported(library, music, image):
    file = mutagen.File(image)
    file["CUESHEET"], file["CUE_TRACK02_COMPOSER"] = SHEET, "Purcell"
    file.save()

    assert counts(library.index(music)) == {"added": 2}
    assert [song.title for song in library.songs("purcell")] == ["Marmalade Tide"]

    (music / "image.cue").write_text(SHEET + "TRACK 03 AUDIO\nINDEX 01 09:00:00\n", encoding="utf-8")
    (warning,) = library.index(music).warnings
    assert warning.reason == "it ends before track 3 of its CUE sheet begins"
    assert services_of(library).collection.count() == 2


def test_a_sheet_of_one_file_for_each_track_only_names_them(library, music):
    save(music / "01.wav", 0), save(music / "02.wav", 1)
    rows = (f'FILE "0{at}.wav" WAVE\nTRACK 0{at} AUDIO\nTITLE "No. {at}"\nINDEX 01 00:00:00' for at in "123")
    (music / "album.cue").write_text("\n".join(rows))

    report = library.index(music)

    assert [(song.title, song.track) for song in library.songs()] == [("No. 1", None), ("No. 2", None)]
    assert [one.reason for one in report.warnings] == [
        "the CUE sheet album.cue names 03.wav, which is not there"
    ]


def test_a_track_travels_to_another_machine_alone(image, samples):
    sent, _ = soundfile.read(io.BytesIO(pool_choice._content(Excerpt(image, SECOND_STARTS))), always_2d=True)

    assert np.abs(sent - second_track(samples)).max() < 1e-6


def test_a_playlist_adds_its_songs_and_names_what_it_lacks(humseek, library, music):
    save(music / "Rock/a.wav", 0), save(music / "b.wav", 1)
    (music / "best.m3u8").write_text("#EXTM3U\r\nrock\\A.wav\r\ngone.mp3\r\nspotify:track:1\r\n")

    result = humseek("index", music / "best.m3u8", "--json")

    report = json.loads(result.stdout)
    assert (result.exit_code, [song.title for song in library.songs()]) == (1, ["a"])
    assert report["failed"] == [
        {"path": "gone.mp3", "reason": "no such file or folder, though best.m3u8 lists it"}
    ]
    assert [warning["path"] for warning in report["warnings"]] == ["spotify:track:1"]

    (music / "best.m3u8").write_text("#EXTM3U\n")
    assert [failure.reason for failure in library.index(music / "best.m3u8").failed] == [
        "a playlist with no songs in it"
    ]


@pytest.mark.parametrize("given", ["", "both.cue", "CD2"])
def test_a_sheet_may_name_files_in_the_discs_folders(given, music):
    rows = []
    for disc in ("CD1", "CD2"):
        (music / disc).mkdir()
        save(music / disc / "a  b.wav")
        rows.append(f'FILE "{disc}\\a  b.wav" WAVE')
        rows += (f"TRACK 0{at} AUDIO\nTITLE {disc}-{at}\nINDEX 01 00:0{at}:00" for at in range(2))
    (music / "both.cue").write_text("\n".join(rows))

    file = scan([music / given]).files[str(music / "CD2" / "a  b.wav")]
    tracks = identify(Path(file.path), sidecars=file.sidecars, is_alone=True).tracks

    assert [track.description.title for track in tracks] == ["CD2-0", "CD2-1"]
