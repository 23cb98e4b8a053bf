import io

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.api import HumseekError, Library
from humseek.api.cli import cli
from humseek.api.library.studio import practice
from humseek.base.worker import Worker
from tests.api.studio import RATE_HZ, level_db, read, voice, wav, write_ballad


@pytest.fixture(scope="module")
def ballad(tmp_path_factory):
    return write_ballad(tmp_path_factory.mktemp("music"), verses=1)


@pytest.fixture(scope="module")
def library(ballad, tmp_path_factory):
    with Library(tmp_path_factory.mktemp("library")) as library:
        library.index([ballad], jobs=1)
        yield library


@pytest.fixture
def run(library, tmp_path):
    def mix(*words):
        arguments = ["mix", *map(str, words), "-o", str(tmp_path / "out.wav")]
        return CliRunner().invoke(cli, [*arguments, "--library", str(library.directory)])

    yield mix
    library.save_edits(1, [])


@pytest.fixture
def mixed(run, tmp_path):
    def mix(*words):
        result = run(*words)
        assert result.exit_code == 0, result.output
        return read(tmp_path / "out.wav")

    return mix


def test_the_defaults_change_nothing(mixed, ballad):
    assert_array_equal(mixed(ballad)[0], read(ballad)[0])


def test_key_tempo_and_range(mixed, tmp_path):
    sound = mixed(1, "--key", "−2", "--tempo", "0,75", "--start", 2, "--end", "0:05")

    written = soundfile.info(tmp_path / "out.wav")
    assert (written.frames, written.channels, written.samplerate) == (4 * RATE_HZ, 2, RATE_HZ)
    # The song's F4, from 2.5 to 3.5 s.
    assert level_db(sound, 63, 0.9, 1.8) > level_db(sound, 65, 0.9, 1.8) + 15


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_long_mix_is_the_same_from_a_worker(library, monkeypatch, is_lost):
    def run(worker, job):
        jobs.append(job)
        if is_lost:
            worker.close()
        return real_run(worker, job)

    jobs, real_run = [], Worker.run
    alone = library.mix(1, tempo=0.8)
    monkeypatch.setattr(practice, "_WORKER_SECONDS", 0)
    monkeypatch.setattr(practice, "usable_cores", lambda: 2)
    monkeypatch.setattr(Worker, "run", run)

    assert_array_equal(library.mix(1, tempo=0.8).samples, alone.samples)
    assert jobs


def test_the_stems_add_up_to_the_song(mixed, ballad):
    karaoke, singer = mixed(1, "--voice", 0), mixed(1, "--backing", 0)

    assert karaoke[0] + singer[0] == approx(read(ballad)[0], abs=1e-5)
    assert level_db(karaoke, 65, 2.7, 3.3) < level_db(singer, 65, 2.7, 3.3) - 8


def test_saved_edits_are_heard_unless_left_out(mixed, library):
    library.save_edits(1, [{"type": "transpose", "start": 2.5, "end": 3.5, "cents": 300}])

    edited, plain = mixed(1, "--key", 1), mixed(1, "--key", 1, "--no-edits")

    assert level_db(edited, 69, 2.7, 3.3) > level_db(plain, 69, 2.7, 3.3) + 15


def test_a_take_is_mixed_in_at_the_key_and_tempo_that_it_was_sung_to(mixed, library):
    recording = io.BytesIO(wav(voice("A4:2")))
    take = library.save_take(1, recording, start=2, role="sing-along", key=-1, tempo=0.5)

    sound = mixed(1, "--take", take.take_id, "--voice", 0, "--end", 4)

    assert len(sound[0]) == 8 * RATE_HZ
    assert level_db(sound, 69, 4.7, 5.3) > level_db(sound, 69, 2.7, 3.3) + 20
    line = library.take_line(take)
    assert line.seconds[line.sung][[0, -1]] == approx([2.25, 2.75], abs=0.08)
    with pytest.raises(HumseekError, match=r"sung at key -1 and tempo 0\.5"):
        library.mix(1, take=take)


def test_a_song_that_is_named_by_its_id_keeps_its_last_frames(tmp_path):
    (tmp_path / "odd.wav").write_bytes(wav(voice("C4 E4")[: RATE_HZ + 7]))
    with Library() as library:
        library.index(tmp_path / "odd.wav", jobs=1)

        assert library.mix(1, voice=0.5).frames == RATE_HZ + 7


def test_a_loud_song_does_not_clip(library, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.8, RATE_HZ).clip(-1, 1)
    soundfile.write(tmp_path / "loud.wav", noise, RATE_HZ)

    assert 0.9 < np.abs(library.mix(tmp_path / "loud.wav", tempo=0.8).samples).max() <= 1


@pytest.mark.parametrize("wrong", [("--tempo", 2), ("--key", -13), ("--voice", "nan"), ("--backing", "loud")])
def test_settings_out_of_range_are_wrong_usage(run, wrong):
    result = run(1, *wrong)

    assert result.exit_code == 2
    assert wrong[0] in result.output


def test_the_song_itself_is_never_the_output(library, ballad):
    with pytest.raises(HumseekError):
        library.export_mix(1, ballad, tempo=0.8)
