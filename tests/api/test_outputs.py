"""No command or method loses a file by writing its output there."""

import os
import shutil
from pathlib import Path

import pytest
import soundfile
from click.testing import CliRunner

from humseek.api import HumseekError, Library
from humseek.api.cli import cli
from humseek.api.library import services_of
from tests.api.studio import single_note, write_music
from tests.collection import InProcessPool

PRECIOUS = b"the only copy"
# Each writes the file that is its key. A `{number}` makes a second run differ from the first.
COMMANDS = {
    "out/edit.wav": "edit music/solo.flac --edits [] --end {number} -o out/edit.wav",
    "out/notes.mid": "notes music/solo.flac --end {number} -o out/notes.mid",
    "out/duet.flac": "harmony music/duet.flac --end {number} -o out/duet.flac",
    "out/lines.csv": "harmony music/duet.flac --end {number} --lines out/lines.csv",
    "out/fit.instrument": "instrument fit music/note.wav --credit {number} -o out/fit.instrument",
    "out/piano": "instrument export piano -o out/piano",
    "out/note.mp3": "instrument render cello --pitch 60 --seconds {number} -o out/note.mp3",
    "out/play.wav": "instrument play cello music/solo.flac --end {number} -o out/play.wav",
    "out/solo.csv": "pitch music/solo.flac -o out",
    "out/solo/accompaniment.wav": "vocals music/solo.flac -o out",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (write_music(tmp_path / "music") / "note.wav").write_bytes(single_note(60))
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("humseek.indexer.pool_choice.LocalPool", InProcessPool())


@pytest.fixture
def library():
    with Library() as library:
        yield library


def run(command, number=3):
    return CliRunner().invoke(cli, command.format(number=number).split(), catch_exceptions=False)


def files(folder="out"):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".jsonl")
    return {path: path.read_bytes() for path in found}


def export(library, output, **options):
    return library.export_edit("music/solo.flac", output, [], end=1, **options)


@pytest.mark.parametrize("output", COMMANDS)
def test_a_strangers_file_is_moved_aside_and_our_own_is_replaced(output):
    path = Path(output)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(PRECIOUS)

    first = run(COMMANDS[output])

    (backup,) = (path for path, content in files().items() if content == PRECIOUS)
    assert (first.exit_code, backup) == (0, path.with_stem(f"{path.stem}.backup"))
    assert backup.name in first.stderr

    names, written_ns = set(files()), path.stat().st_mtime_ns
    os.utime("music/solo.flac", (0, 0))  # Or `vocals` would find its work done.
    second = run(COMMANDS[output], 4)

    assert (second.exit_code, set(files())) == (0, names)
    assert path.stat().st_mtime_ns > written_ns
    assert "backup" not in second.stderr


def test_our_output_is_a_strangers_once_it_is_changed_and_no_backup_replaces_another(library):
    path, kept = export(library, "out/a.wav"), set()
    for byte in b"12":
        status = path.stat()
        changed = path.read_bytes()[:-1] + bytes([byte])
        path.write_bytes(changed)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        kept.add(changed)
        with pytest.warns(UserWarning, match=r"a\.backup"):
            export(library, path)

    assert {Path(f"out/{name}.wav").read_bytes() for name in ("a.backup", "a.backup-2")} == kept
    assert soundfile.info(path).duration == 1


def test_a_command_that_fails_moves_nothing():
    Path("out/a.wav").write_bytes(PRECIOUS)

    assert run("edit music/solo.flac --edits [] --start 99 -o out/a.wav").exit_code == 1
    assert run("pitch music/broken.mp3 -o out").exit_code == 1
    assert files() == {Path("out/a.wav"): PRECIOUS}


def test_a_file_that_cannot_be_moved_aside_stays_and_the_other_songs_are_done(monkeypatch):
    Path("out/duet.csv").write_bytes(PRECIOUS)
    replace = Path.replace

    def as_when_windows_has_it_open(path, target):
        if path.name == "duet.csv":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_when_windows_has_it_open)
    result = run("pitch music/duet.flac music/solo.flac -o out")

    assert (result.exit_code, result.stdout) == (1, f"{Path('out/solo.csv').resolve()}\n")
    assert "permission denied" in result.stderr
    assert {path.name for path in files()} == {"duet.csv", "solo.csv"}
    assert Path("out/duet.csv").read_bytes() == PRECIOUS


def test_an_empty_file_made_to_hold_the_output_needs_no_backup(library):
    Path("out/a.wav").touch()

    export(library, "out/a.wav", on_warning=pytest.fail)

    assert list(files()) == [Path("out/a.wav")]


@pytest.mark.skipif(os.name != "posix", reason="makes a link and a pipe")
def test_links_pipes_and_the_library_itself_survive(library):
    Path("out/link.wav").symlink_to("on-another-drive.wav")
    os.mkfifo("out/pipe.wav")

    export(library, "out/link.wav", on_warning=lambda message: None)
    for output in ("out/pipe.wav", library.directory / "library.sqlite"):
        with pytest.raises(HumseekError, match="choose another name"):
            library.export_instrument("piano", output)

    assert Path("out/link.backup.wav").readlink() == Path("on-another-drive.wav")
    assert Path("out/pipe.wav").is_fifo()
    assert services_of(library).indexing.check().problems == ()


def as_a_case_blind_disk_would(path, spelling):
    """Makes both names lead to one file, unless they already do."""
    if not Path(spelling).exists():
        Path(spelling).parent.mkdir(parents=True, exist_ok=True)
        Path(spelling).hardlink_to(path)
    return spelling


@pytest.mark.parametrize("spelling", ["MUSIC/Été.flac", "music/éTÉ.FLAC", "music/E\u0301te\u0301.flac"])
def test_a_song_is_known_under_any_spelling_that_the_disk_takes(library, spelling):
    library.index(shutil.copy("music/duet.flac", "music/Été.flac"))

    with pytest.raises(HumseekError, match="never overwrites"):
        export(library, as_a_case_blind_disk_would("music/Été.flac", spelling))


def test_a_stem_is_not_written_over_its_source_under_another_spelling(library):
    Path("out/Vocals").mkdir()
    source = shutil.copy("music/note.wav", "out/Vocals/Vocals.wav")
    as_a_case_blind_disk_would(source, "out/Vocals/vocals.wav")

    (failure,) = library.export_stems(source, "out").failed

    assert "never overwrites" in failure.reason


def test_another_file_of_a_songs_name_is_not_that_song(library):
    library.index("music/duet.flac")

    for _ in range(2):
        assert soundfile.info(export(library, "out/duet.flac")).duration == 1
