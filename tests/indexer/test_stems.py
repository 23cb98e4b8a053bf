"""Stems that another program made: found by name, checked, aligned, and used by every feature."""

import io
import json
import os
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from pytest import approx
from scipy.signal import ShortTimeFFT

from humseek.analysis.voice import neural
from humseek.api import HumseekError, Library, Sound
from humseek.api.library import services_of
from humseek.audio import synth
from humseek.base.errors import DamagedAudio
from humseek.indexer.scan import scan
from humseek.indexer.stem_search import take_stems
from tests.collection import muxed

RATE_HZ = 22_050
TUNE = synth.melody("C4 E4 G4 A4 G4 E4 D4 C4", beats_per_minute=140)
OTHER_TUNE = synth.melody("F4 D4 B3 D4 F4 A4 B4 G4", beats_per_minute=140)

pytestmark = pytest.mark.usefixtures("pool")


@cache
def parts(is_other=False):
    """A voice and a band, both in stereo."""
    notes = OTHER_TUNE if is_other else TUNE
    band = 0.4 * synth.accompany(notes, rate_hz=RATE_HZ, seed=int(is_other)).samples
    return 0.7 * synth.sing(notes, rate_hz=RATE_HZ, breath=0.03 * is_other).samples * [1, 1], band


def write(path, samples, rate_hz=RATE_HZ):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate_hz, "FLOAT")
    return path


@pytest.fixture
def song(music):
    return write(music / "song.wav", sum(parts()))


def error_db(sound, wanted):
    return 10 * np.log10(np.mean((sound.samples - wanted) ** 2) / np.mean(parts()[0] ** 2) + 1e-20)


def voice_error_db(library):
    return error_db(Sound.joined(library.stream(1, "vocals")), parts()[0])


def paired(music, *names, **options):
    """The songs among empty files of those names, and each stem that they are offered."""
    for name in names:
        (music / name).parent.mkdir(parents=True, exist_ok=True)
        (music / name).touch()
    found = scan([music])
    offers = take_stems(found, **options)
    stems = {
        os.path.relpath(one.path, music): one.is_instrumental for many in offers.values() for one in many
    }
    return sorted(os.path.relpath(path, music) for path in found.files), stems


@pytest.mark.parametrize(
    ("name", "is_instrumental"),
    [
        ("My Song_(Vocals).wav", False),
        ("1_My Song_(Vocals)_UVR-MDX-NET-Inst_HQ_3.flac", False),
        ("12_My Song_UVR-MDX-NET-Voc_FT_(Vocals).flac", False),
        ("My_Song_(vocals)_model_bs_roformer_ep_317_sdr_12.wav", False),
        ("My Song [VOC].mp3", False),
        ("my song - Acapella.m4a", False),
        ("My Song-vocals-F# minor-120bpm-440hz.mp3", False),
        ("My Song_vocals_split_by_lalalai.mp3", False),
        ("My Song/vocals.wav", False),
        ("htdemucs/My Song/vocals.wav", False),
        ("separated/htdemucs_ft/My Song/no_vocals.mp3", True),
        ("output/My Song/accompaniment.wav", True),
        ("My Song [INSTR].mp3", True),
        ("My Song (Karaoke).mp3", True),
        ("My Song_(No Vocals).wav", True),
        ("My Song_no_vocals.wav", True),
    ],
)
def test_a_stem_is_known_by_the_name_that_its_program_gave_it(music, name, is_instrumental):
    songs, stems = paired(music, "My Song.mp3", "Another.mp3", name)

    assert (songs, stems) == (["Another.mp3", "My Song.mp3"], {name: is_instrumental})


def test_the_other_parts_are_not_songs_but_what_has_no_mix_is(music):
    others = [
        "a/mixture.wav",
        "b/Lone (Acapella).mp3",
        "b/Tune (Piano).mp3",
        "b/Tune.mp3",
        "c/Tune [VOC].mp3",
    ]
    others += ["d/Waltz (Instrumental).mp3", "d/Waltz.mid"]

    songs, stems = paired(music, *others, "a/vocals.wav", "a/drums.wav", "a/bass.wav", "a/other.wav")

    assert (songs, stems) == (others, {"a/vocals.wav": False})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_ultrastar_file_names_its_stems(music, encoding):
    header = (
        "#TITLE:Été\r\n#MP3:Été.mp3\r\n#VOCALS:Été chanté.ogg\r\n#Instrumental: PLAYBACK.ogg\r\n#BPM:300\r\n"
    )
    (music / "notes.txt").write_bytes(header.encode(encoding))

    found = paired(music, "Été.mp3", "Été chanté.ogg", "playback.ogg")

    assert found == (["Été.mp3"], {"Été chanté.ogg": False, "playback.ogg": True})


def test_every_feature_reads_the_supplied_stem(library, music, song, tmp_path, monkeypatch):
    voice, band = parts()
    write(music / "song_(Vocals).wav", voice)

    report = library.index(music)

    assert (report.added, report.warnings, library.index(music).unchanged) == (1, (), 1)
    assert [note.pitch for note in library.notes(1)] == approx([note.midi for note in TUNE], abs=0.3)
    monkeypatch.delattr(neural, "estimate_voice")  # Sound needs no network.
    with Library() as fresh:
        (export,) = fresh.export_stems(song, tmp_path / "out").written
        tile = services_of(fresh).practice.tile(1, "accompaniment", [], 0, 10, key=0, tempo=1)
        assert error_db(Sound.of(*soundfile.read(export.outputs[0])), voice) < -60
        assert error_db(fresh.mix(1, voice=0), band) < -60
        assert error_db(tile, band) < -60
        assert voice_error_db(fresh) < -60


def later(samples, frames):
    return np.pad(samples, ((frames, 0), (0, 0)))


@pytest.mark.parametrize(
    ("name", "make", "rate_hz"),
    [
        ("vocals", lambda voice, _: -0.3 * later(soxr.resample(voice[:, :1], RATE_HZ, 48_000), 1105), 48_000),
        ("vocals", lambda voice, _: 1.4 * voice[300:], RATE_HZ),
        ("instrumental", lambda _, band: 0.5 * later(soxr.resample(band, RATE_HZ, 48_000), 96_577), 48_000),
        ("vocals", lambda _, band: band, RATE_HZ),
    ],
    ids=["mono, turned over and late at another rate", "early and louder", "with a count-in", "misnamed"],
)
def test_a_stem_is_aligned_with_the_mix(library, music, song, name, make, rate_hz):
    write(music / f"song ({name}).wav", make(*parts()), rate_hz)

    assert library.index(music).warnings == ()
    assert voice_error_db(library) < -30


def test_a_separators_stem_keeps_its_level(library, music, song):
    voice, band = (ShortTimeFFT(np.hanning(1024), 256, RATE_HZ).stft(part.T) for part in parts())
    masked = (voice + band) * np.abs(voice) ** 2 / (np.abs(voice) ** 2 + np.abs(band) ** 2 + 1e-12)
    stem = ShortTimeFFT(np.hanning(1024), 256, RATE_HZ).istft(masked).T[: len(parts()[0])]
    write(music / "song_(Vocals).wav", stem)

    library.index(music)

    assert error_db(Sound.joined(library.stream(1, "vocals")), stem) < -40


def test_an_encoders_delay_is_taken_out(library, music, song):
    (music / "song [VOC].aac").write_bytes(muxed(Sound.of(parts()[0], RATE_HZ), "adts", "aac"))

    library.index(music)

    assert voice_error_db(library) < -20


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: parts(True)[0], "not from this recording"),
        (lambda: soxr.resample(parts()[0], 1, 1.02), "this recording"),
        (lambda: sum(parts()), "does not part the singing"),
        (lambda: parts()[0][:RATE_HZ], "lasts 1 s"),
        (lambda: 0 * parts()[0], "silent"),
        (lambda: np.nan * parts()[0], "not numbers"),
    ],
)
def test_a_stem_that_is_not_this_songs_is_named_once_and_left_unused(library, music, song, make, cause, pool):
    write(music / "song_(Vocals).wav", make())

    (warning,) = library.index(music).warnings

    assert "song_(Vocals).wav" in warning.reason and cause in warning.reason
    assert ([song.method for song in library.songs()], library.stems()) == (["neural"], [])
    assert library.index(music).to_json()["unchanged"] == len(pool.take("analyse")) == 1


def test_a_later_stem_is_heard_and_the_saved_work_stays(library, humseek, music, song, tmp_path):
    library.index(music)
    edits = library.save_edits(1, [{"type": "transpose", "start": 0.4, "end": 0.8, "cents": 100}])
    take = library.save_take(1, write(tmp_path / "take.wav", parts()[0]))
    write(tmp_path / "elsewhere/model/song/vocals.wav", parts()[0])

    assert json.loads(humseek("index", "--stems", tmp_path / "elsewhere", "--json").stdout)["updated"] == 1

    assert library.index(music).unchanged == 1
    assert voice_error_db(library) < -60
    stored = Sound.of(*soundfile.read(io.BytesIO(library.stored_vocals(1)))).resampled(RATE_HZ)
    assert error_db(stored.crop(0, 3), parts()[0][: 3 * RATE_HZ, :1]) < -10
    assert (library.saved_edits(1), library.takes(1)) == (edits, [take])


def test_a_saved_edit_whose_singing_is_gone_does_no_harm(library, music):
    voice, band = parts()
    seconds = np.arange(len(voice))[:, None] / RATE_HZ
    late_voice = voice * (seconds > 1.7)
    mix = band + voice * (seconds < 1.2) + late_voice
    write(music / "song.wav", mix)
    library.index(music)
    library.save_edits(1, [{"type": "transpose", "start": 0.4, "end": 0.8, "cents": 100}])

    library.use_stem(1, write(music / "take 2.wav", late_voice))

    assert np.isnan(library.pitch_map(1, end=1).line().midi).all()
    assert error_db(library.edit(1), mix) < -100
    with pytest.raises(HumseekError, match="no singing"):
        library.edit(1, [{"type": "transpose", "start": 0.4, "end": 0.8, "cents": 200}])


def test_a_stem_moves_with_its_song_and_is_missed_when_it_is_gone(library, music, song, tmp_path, pool):
    write(music / "song/vocals.wav", parts()[0])
    library.index(music)
    pool.take("analyse")
    moved = Path(shutil.move(music, tmp_path / "moved"))

    assert (library.index(moved).moved, pool.take("analyse")) == (1, [])
    assert voice_error_db(library) < -60

    (moved / "song/vocals.wav").unlink()
    with pytest.warns(DamagedAudio, match="vocals.wav, is missing"):
        assert -60 < voice_error_db(library) < 0
    assert (library.stems()[0].missing, library.index(moved).outdated) == (True, 1)


def test_a_dropped_stem_stays_on_disk_and_out_of_use(library, humseek, music, song):
    stems = [
        write(music / f"song_({name}).wav", part)
        for name, part in zip(("Vocals", "Inst"), parts(), strict=True)
    ]
    library.index(music)
    assert json.loads(humseek("stems", "--json").stdout)["path"] == str(stems[0])

    assert humseek("stems", 1, "--drop").exit_code == 0

    assert library.index(music).unchanged == 1
    assert ([song.method for song in library.songs()], library.stems()) == (["neural"], [])
    assert all(path.exists() for path in stems)


def test_a_song_is_graded_by_how_clean_its_stem_is(library, music):
    voice, band = parts()
    noise = np.random.default_rng(0).normal(0, 0.1, voice.shape)
    mixes = {"1 noisy": 0.5 * voice + band + noise, "2 clear": voice + band, "3 instrumental": band}
    for name, mix in mixes.items():
        write(music / f"{name}.wav", mix)

    library.index(music)

    noisy, clear, instrumental = library.songs()
    found = Sound.joined(library.stream(noisy, "vocals"))
    sdr_db = -error_db(found, 0.5 * voice) - 6
    assert noisy.quality_db == approx(sdr_db, abs=4)
    assert (noisy.quality_db < clear.quality_db, instrumental.quality_db) == (True, None)


def test_our_own_stems_are_not_taken_for_supplied_ones(library, music, song):
    library.export_stems(song, music / "stems")

    library.index(music)

    assert [song.method for song in library.songs()] == ["neural"]


def test_each_track_finds_its_part_of_an_albums_stem(library, music):
    (voice, band), (other_voice, other_band) = parts(), parts(True)
    first = np.tile(other_voice, (4, 1)), np.tile(other_band, (4, 1))
    first = [part[: 14 * RATE_HZ] for part in first]
    write(music / "album.wav", np.concatenate([sum(first), voice + band]))
    write(music / "album_(Vocals).wav", later(np.concatenate([first[0], voice]), 500))
    tracks = "TRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:14:00\n"
    (music / "album.cue").write_text(f'FILE "album.wav" WAVE\n{tracks}')

    library.index(music)

    (second,) = (song for song in library.songs() if song.track == 2)
    assert error_db(Sound.joined(library.stream(second, "vocals")), voice) < -60
