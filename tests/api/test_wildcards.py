import json
import subprocess
import sys

import pytest

from humseek.api.cli.wildcards import expand_wildcards
from tests.collection import midi_file, played

# Only the command line and click believe it; pathlib would stop working.
AS_ON_WINDOWS = """
import ntpath, os, types
import click.core
import humseek.api.cli as cli
cli.os = click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
os.path.expandvars = ntpath.expandvars
cli.main()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    names = ["Joey Bada$$.mid", "%HOME%.mid", "a[1].mid", "a1.mid", "Live [2001]/b.mid", "Live [2001]/c.mid"]
    for number, name in enumerate(names):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(midi_file(played([60, 62 + number])))
    return tmp_path


def test_on_windows_names_are_taken_as_typed_and_wildcards_still_work(folder):
    def humseek(*arguments):
        command = [sys.executable, "-c", AS_ON_WINDOWS, *arguments, "--json"]
        return subprocess.run(command, capture_output=True, text=True).stdout.splitlines()

    (report,) = humseek("index", "Joey Bada$$.mid", "%HOME%.mid", "a[1].mid", "Live [2001]/*.mid")

    assert json.loads(report)["failed"] == []
    titles = {json.loads(line)["title"] for line in humseek("songs")}
    assert titles == {"Joey Bada$$", "%HOME%", "a[1]", "b", "c"}


@pytest.mark.parametrize(
    "arguments",
    [
        ["search", "--text", "a?.mid"],
        ["search", "--text", "~"],
        ["songs", "*"],
        ["--library", "here", "songs", "*"],
        ["index", "*.flac"],
        ["index", "~root"],
        [],
    ],
)
def test_words_and_patterns_without_a_match_stay(folder, arguments):
    assert expand_wildcards(arguments) == arguments


def test_a_tilde_is_the_home_folder(folder):
    assert expand_wildcards(["index", "~/a?.mid"]) == ["index", f"{folder}/a1.mid"]
    assert expand_wildcards(["songs", "--library", "~/mine"]) == ["songs", "--library", f"{folder}/mine"]
