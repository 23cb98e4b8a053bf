"""With the real Whisper, in its smallest size, which is downloaded once into pytest's cache."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner
from pytest import approx

from humseek.analysis.transcription.models import Model
from humseek.api import HumseekError, Library
from humseek.api.cli import cli
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.api.http.transcriber import TranscriptionSettings
from humseek.api.library import services_of
from humseek.audio.io import encode
from tests import speech
from tests.collection import wait_until

STAR = ("Twinkle twinkle little star", "How I wonder what you are", "Up above the world so high")
LAMB = ("Mary had a little lamb", "Everywhere that Mary went")


@pytest.fixture(scope="module")
def models(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HUMSEEK_MODELS", folder := str(request.config.cache.mkdir("whisper")))
        try:
            Model("tiny").prepare()
        except HumseekError as error:
            if "Cannot download" not in str(error):
                raise
            pytest.skip(str(error))
    return folder


@pytest.fixture(scope="module")
def first_run(models, tmp_path_factory):
    music = tmp_path_factory.mktemp("words") / "music"
    encode.write(music / "star.flac", speech.song_of(STAR))
    encode.write(music / "lamb.flac", speech.song_of(LAMB))
    encode.write(music / "band.flac", speech.band(4))
    (music / "lamb.txt").write_text("\n".join(LAMB))
    arguments = [
        "index",
        str(music),
        "--transcribe",
        *("--model", "tiny"),
        "--jobs",
        "1",
        "--library",
        str(music.parent / "library"),
    ]
    return music, CliRunner().invoke(cli, arguments, env={"HUMSEEK_MODELS": models}, catch_exceptions=False)


@pytest.fixture
def music(first_run, models, monkeypatch):
    """The default library is a copy of the transcribed one."""
    music, _ = first_run
    shutil.copytree(music.parent / "library", os.environ["HUMSEEK_LIBRARY"])
    monkeypatch.setenv("HUMSEEK_MODELS", models)
    return music


@pytest.fixture
def offline(music, monkeypatch, tmp_path):
    """With no model on disk, and no way to get one."""
    for name, value in {
        "HUMSEEK_MODELS": tmp_path / "none",
        "HF_HOME": tmp_path,
        "HF_HUB_OFFLINE": 1,
    }.items():
        monkeypatch.setenv(name, str(value))


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def lines_of(song):
    return json.loads(run("lyrics", song, "--json").stdout)


def test_indexing_hears_the_words_and_their_times(first_run, music):
    _, result = first_run
    lines = lines_of(music / "star.flac")
    heard = {word["text"].strip(".,?!").lower(): word["start"] for line in lines for word in line["words"]}

    assert (result.exit_code, result.stdout) == (0, "3 added\n")
    assert "2 transcribed, 1 instrumental" in result.stderr
    assert len(set(" ".join(STAR).lower().split()) & set(heard)) >= 11
    assert [(line["source"], line["start"]) for line in lines] == [
        ("transcribed", approx(at, abs=0.4)) for at in (1, 6, 11)
    ]
    assert 6 < heard["wonder"] < heard["are"] < 9
    assert lines_of(music / "band.flac") == []


def test_plain_lyrics_stay_and_gain_times(music):
    lines = [(line["text"], line["source"], line["start"]) for line in lines_of(music / "lamb.flac")]

    assert lines == [(LAMB[0], "file", approx(1, abs=0.4)), (LAMB[1], "file", approx(6, abs=0.4))]


def test_typed_and_sung_words_land_on_their_line(music, tmp_path):
    encode.write(tmp_path / "query.wav", speech.chanted(STAR[1], pitch=40))

    for arguments in (["--text", STAR[1]], [tmp_path / "query.wav", "--words"], [tmp_path / "query.wav"]):
        best = json.loads(run("search", *arguments, "--json").stdout)["matches"][0]

        assert (best["title"], best["start"], best["confidence"] > 0.8) == ("star", approx(6, abs=0.7), True)
    assert "Heard: " not in run("search", tmp_path / "query.wav", "--no-words").stderr


def test_each_format_is_written_and_read_again(music, tmp_path):
    song = shutil.copy(music / "star.flac", tmp_path)
    heard = [(line["text"], approx(line["start"], abs=0.3)) for line in lines_of(music / "star.flac")]

    for extension in ("lrc", "srt", "txt"):
        output = tmp_path / f"star.{extension}"
        assert run("lyrics", music / "star.flac", "-o", output).exit_code == 0
        assert [(line["text"], line["start"]) for line in lines_of(song)] == heard
        output.unlink()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["transcribe", "--model", "huge"], "There is no model huge"),
        (["transcribe", "1", "--redo", "--language", "English"], "knows no language"),
        (["transcribe", "1", "--redo", "--language", "xx"], "knows no language"),
        (["transcribe", "1", "--redo", "--model", "."], "holds no Whisper model"),
        (["lyrics", "1", "-o", "words.doc"], "end the name in .lrc"),
        (["lyrics", "band.flac", "-o", "words.lrc"], "band has no words that were heard"),
    ],
)
def test_a_mistake_gets_one_line(music, monkeypatch, arguments, message):
    monkeypatch.chdir(music)

    result = run(*arguments)

    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
    assert message in result.stderr


def test_without_the_network_the_size_is_said_and_then_one_line(offline):
    result = run("transcribe", "--redo")

    announcement, refusal = (
        line for line in result.stderr.splitlines() if not line.startswith("Transcribing")
    )
    assert (result.exit_code, "small (970 MB)" in announcement, "Cannot download" in refusal) == (
        1,
        True,
        True,
    )


def test_a_model_that_was_fetched_for_queries_does_not_become_the_default(music, tmp_path):
    with Library() as used, Library(tmp_path / "new") as new:
        assert [services_of(one).whisper_models.for_songs().name for one in (used, new)] == ["tiny", "small"]


def test_whisper_stays_out_of_the_process_that_searches(music):
    script = (
        "import sys; from humseek.api import Library;"
        "Library().search(sys.argv[1], words=True); print('ctranslate2' in sys.modules)"
    )

    assert subprocess.check_output([sys.executable, "-c", script, music / "star.flac"]).strip() == b"False"


def test_nothing_is_downloaded_unasked_or_for_nothing(offline, music, tmp_path):
    results = [run("transcribe"), run("search", music / "star.flac"), run("index", music)]

    assert [result.exit_code for result in results] == [0, 0, 0]
    assert results[0].stdout == "3 unchanged\n"
    assert not (tmp_path / "none").exists()


def test_without_the_extra_the_rest_works(music, monkeypatch):
    monkeypatch.setattr("humseek.api.library.whisper_models.is_extra_installed", lambda: False)

    assert re.search(rf'{re.escape(sys.executable)}.* "faster-whisper>=', run("transcribe").stderr)
    assert run("search", music / "star.flac").exit_code == 0


def test_a_cancelled_run_says_so_and_loses_nothing(music):
    cancel = threading.Event()
    with Library() as library:
        before = library.lyrics(music / "star.flac")

        report = library.transcribe(redo=True, on_progress=lambda progress: cancel.set(), cancel=cancel)

        assert (report.cancelled, report.transcribed, library.lyrics(music / "star.flac")) == (
            True,
            0,
            before,
        )


def test_a_cluster_hears_a_file_that_was_not_indexed_as_this_machine_does(music, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Library(tmp_path / "new") as library,
    ):
        report = library.transcribe(
            music / "star.flac", model="tiny", scheduler=cluster.scheduler_address, on_message=print
        )

        assert (report.transcribed, report.failed) == (1, ())
        assert [line.text for line in library.lyrics(1)] == [
            line["text"] for line in lines_of(music / "star.flac")
        ]


def test_a_server_hears_each_new_song_and_then_the_words_of_a_query(music):
    query = encode.to_bytes(speech.chanted("The rain in Spain stays mainly in the plain", pitch=40), "wav")
    song = encode.to_bytes(speech.song_of(["The rain in Spain stays mainly in the plain"]), "flac")
    settings = TranscriptionSettings(follows_indexing=True)
    with Library() as library, closing(Studio(library, transcription=settings)) as studio:
        client = create_app(studio, Access()).test_client()

        client.post("/api/songs", data={"files": (io.BytesIO(song), "rain.flac")})
        wait_until(lambda: all(job.ended for job in studio.jobs.all()), 600)
        (job,) = client.get("/api/status").json["transcribing"]
        first, refined = (
            client.post("/api/search", data={"audio": (io.BytesIO(query), "a.wav"), "words": words}).json
            for words in (False, True)
        )

    assert (job["state"], job["result"]["transcribed"], job["result"]["unchanged"]) == ("done", 1, 3)
    assert (first["heard"], first["can_hear_words"]) == (None, True)
    assert "plain" in refined["heard"] or "Spain" in refined["heard"]
    assert (refined["matches"][0]["title"], refined["matches"][0]["confidence"] > 0.8) == ("rain", True)
