"""Every tag of an output is true of it, from the command line and over HTTP alike."""

import io
import json
import shutil

import mutagen
import pytest
from click.testing import CliRunner

from humseek.api.cli import cli
from humseek.api.library import services_of
from humseek.audio.tags import Tags
from humseek.exports.tags import at_tempo, transposed

TAGS = {"bpm": "120", "initialkey": "Am", "lyrics": "la la", "comment": "8A - Energy 6", "isrc": "X1"}
SAME = {name: text for name, text in TAGS.items() if name != "isrc"}
UP = [{"type": "transpose", "cents": 200}]


@pytest.fixture
def song_id(studio, indexed, tmp_path):
    file = mutagen.File(path := shutil.copy(indexed / "music/solo.flac", tmp_path))
    file.update(TAGS)
    file.save()
    studio.library.remove(indexed / "music/solo.flac")
    studio.library.index(path, jobs=1)
    return services_of(studio.library).collection.song(path).song_id


def tags_in(content):
    return {name: texts[0] for name, texts in mutagen.File(io.BytesIO(content)).items() if name in TAGS}


def test_key_tempo_and_lyrics_follow_the_sound(song_id, studio, client, finish, tmp_path):
    passage = {"start": 1, "end": 3}
    cases = [
        ("mix", "mixes", {"voice": 0}, SAME),
        ("mix", "mixes", passage | {"key": -2, "tempo": 0.75}, {"bpm": "90", "initialkey": "Gm"}),
        ("mix", "mixes", passage | {"key": 0.5}, {"bpm": "120"}),
        ("edit", "exports", passage | {"edits": UP}, {"bpm": "120"}),
        (
            "instrument play piano",
            "performances",
            passage | {"transpose": 3},
            {"bpm": "120", "initialkey": "Cm"},
        ),
        ("instrument play piano", "performances", passage | {"transpose": 3, "mix": True}, {"bpm": "120"}),
    ]
    for command, route, asked, expected in cases:
        flags = [f"--{name}" + f"={json.dumps(value)}" * (value is not True) for name, value in asked.items()]
        flags += ["-o", str(tmp_path / "out.flac"), "--library", str(studio.library.directory)]
        result = CliRunner().invoke(cli, [*command.split(), str(song_id), *flags])
        assert result.exit_code == 0, result.output
        body = asked | {"format": "flac"} | ({"instrument": "piano"} if route == "performances" else {})
        job = finish(client.post(f"/api/songs/{song_id}/{route}", json=body))

        assert tags_in((tmp_path / "out.flac").read_bytes()) == expected, (command, asked)
        assert tags_in(client.get(job["file_url"], buffered=True).data) == expected, (route, asked)


def test_a_download_is_not_recorded_among_the_users_outputs(solo, studio, client, finish):
    assert finish(client.post(f"{solo}/mixes", json={"end": 1}))["file_url"]

    hashes = services_of(studio.library).store.output_hashes
    assert hashes.paths() == hashes.stamps() == set()


@pytest.mark.parametrize(
    ("key", "semitones", "moved"),
    [
        ("Bb", 2, "C"),
        ("F# minor", -7, "B minor"),
        ("8A", 2, "10A"),
        ("12d", 1, "7d"),
        ("Ebm", -12, "Ebm"),
        ("o", 1, None),
    ],
)
def test_a_key_is_moved_in_its_own_notation(key, semitones, moved):
    assert transposed(Tags.of({"initialkey": key}), semitones).get("initialkey") == moved


@pytest.mark.parametrize(("bpm", "slower"), [("121", "91"), ("120,50", "90.38"), ("fast", None)])
def test_a_tempo_keeps_its_precision(bpm, slower):
    assert at_tempo(Tags.of({"bpm": bpm}), 0.75).get("bpm") == slower
