import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.analysis.voice.separation import separate
from humseek.api import HumseekError, Match
from humseek.api.library import services_of
from humseek.audio.io import tag_reader
from humseek.audio.sound import Sound
from tests.collection import left_by_a_kill, save, song

pytestmark = pytest.mark.usefixtures("pool")


def folders(report):
    return [export.outputs[0].parent.name for export in report.written]


@pytest.mark.parametrize("extension", ["wav", "flac"])
def test_the_stems_of_a_loud_song_sum_to_it_and_do_not_clip(extension, library, music, tmp_path):
    loud = np.clip(song().resampled(44100).samples * 6, -1, 1)
    with soundfile.SoundFile(music / "loud.flac", "w", 44100, 2) as file:
        file.title = "Été"
        file.write(loud)

    (export,) = library.export_stems(music, tmp_path / "out", format=extension).written

    assert export.outputs == tuple(
        tmp_path / "out/loud" / f"{name}.{extension}" for name in ("vocals", "accompaniment")
    )
    (vocals, rate_hz), (accompaniment, _) = map(soundfile.read, export.outputs)
    assert (rate_hz, vocals.shape) == (44100, loud.shape)
    assert np.abs(vocals + accompaniment - loud).max() < 1e-4
    assert max(np.abs(vocals).max(), np.abs(accompaniment).max()) <= 1
    assert tag_reader.read_tags(export.outputs[1])["title"] == "Été"


def test_the_vocal_stem_is_the_separated_voice(library, music, tmp_path):
    soundfile.write(music / "a.wav", song().samples, 16000, "FLOAT")

    (export,) = library.export_stems(music, tmp_path, method="rpca").written

    assert soundfile.read(export.outputs[0])[0] == approx(
        separate(song(), method="rpca").vocals.samples, abs=1e-5
    )


def test_songs_of_one_name_keep_apart_even_across_runs(library, music, tmp_path):
    paths = [save(music / name, at) for at, name in enumerate(["x/song.wav", "y/Song.wav", "y/song.flac"])]

    assert folders(library.export_stems(paths[0], tmp_path / "out")) == ["song"]
    assert folders(library.export_stems(paths[1:], tmp_path / "out")) == ["Song (y)", "song (2)"]
    written = library.export_pitch(music, tmp_path / "out").written
    assert [export.outputs[0].name for export in written] == ["song.csv", "Song (y).csv", "song (2).csv"]


def test_pitch_files_of_one_name_keep_apart_across_runs(library, music, tmp_path):
    def table(path):
        return library.export_pitch(path, tmp_path / "out").written[0].outputs[0]

    first, second = save(music / "x/01.wav"), save(music / "y/01.wav", 1)
    content = table(first).read_bytes()

    assert [table(path).name for path in (second, first, second)] == ["01 (y).csv", "01.csv", "01 (y).csv"]
    assert (tmp_path / "out/01.csv").read_bytes() == content != (tmp_path / "out/01 (y).csv").read_bytes()

    (tmp_path / "out/01.csv").unlink()
    assert [table(path).name for path in (save(music / "z/01.wav", 2), first)] == ["01.csv", "01 (x).csv"]


def test_an_interrupted_extraction_does_only_what_is_left(library, music, tmp_path):
    for number, name in enumerate("abc"):
        save(music / f"{name}.wav", number)
    library.export_stems(music, music / "out")
    (music / "out/b/accompaniment.wav").rename(left_by_a_kill(music / "out/b"))
    save(music / "c.wav", 4, repeats=2)

    report = library.export_stems(music, music / "out")

    assert (folders(report), len(report.kept), report.failed) == (["b", "c"], 1, ())
    assert sorted(path.name for path in (music / "out/b").iterdir()) == ["accompaniment.wav", "vocals.wav"]
    assert folders(library.export_stems(music / "a.wav", music / "out", method="rpca")) == ["a"]


def test_the_whole_library_is_split_and_what_fails_is_named(library, music, tmp_path):
    paths = [save(music / f"{name}.wav", number) for number, name in enumerate("abc")]
    library.index(music)
    paths[0].unlink(), paths[1].write_bytes(b"")

    report = library.export_stems(None, tmp_path / "out")

    assert [failure.path for failure in report.failed] == [str(path) for path in paths[:2]]
    assert [path.name for path in (tmp_path / "out").iterdir() if path.is_dir()] == ["c"]


def test_a_folder_that_cannot_be_written_is_reported_before_any_work(library, music, pool):
    path = save(music / "a.wav")

    for export in (library.export_stems, library.export_pitch):
        with pytest.raises(HumseekError, match="Cannot write"):
            export(path, path / "out")
    assert pool.jobs == []


def test_music_is_never_overwritten(library, music):
    path = save(music / "vocals" / "vocals.wav")
    before = path.read_bytes()
    (music / "link.wav").symlink_to(path)

    assert "never overwrites" in library.export_stems(path, music).failed[0].reason
    with pytest.raises(HumseekError, match="never overwrites"):
        services_of(library).outputs.check(music / "link.wav", path)
    library.index(path)
    with pytest.raises(HumseekError, match="never overwrites"):
        services_of(library).outputs.check(path)
    assert path.read_bytes() == before


def test_pitch_is_written_for_every_frame(library, music, tmp_path):
    library.export_pitch(save(music / "a.wav"), tmp_path)

    with Path(tmp_path / "a.csv").open() as file:
        header, *rows = csv.reader(file)
    time, frequency, confidence = np.array(rows, dtype=float).T
    assert header == ["time", "frequency", "confidence"]
    assert time == approx(np.arange(0, song().seconds, 0.02))
    assert frequency.min() > 0
    assert 0 <= confidence.min() < 0.5 <= confidence.max() <= 1
    assert np.median(frequency[(time > 1.45) & (time < 1.65)]) == approx(440, rel=0.02)


def test_a_song_can_be_named_in_any_way_and_a_match_brings_its_times(library, music):
    path = save(music / "a.flac")
    library.index(music)
    match = Match(1, str(path), "a", None, start=1.0, end=2.0, score=1, confidence=1)

    for name in (1, "1", path, str(path), services_of(library).collection.song(1)):
        assert Sound.joined(library.stream(name)).seconds == approx(
            services_of(library).sources.seconds(name), abs=0.001
        )
    passage = Sound.joined(library.stream(match, "accompaniment", end=2.5))
    assert (passage.start_seconds, passage.end_seconds) == (1, 2.5)
    around = services_of(library).separations.passage(match).mix
    assert (around.start_seconds, around.end_seconds) == (0, 3)
    for times, message in (
        ({"start": 9}, "s long; start before that"),
        ({"start": 2, "end": 1}, "must come after"),
    ):
        with pytest.raises(HumseekError, match=message):
            next(library.stream(1, **times))
