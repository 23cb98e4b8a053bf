import os
from types import SimpleNamespace

import pytest

from humseek.indexer.scan import scan
from tests.collection import save


def test_a_loop_of_junctions_ends_and_each_song_is_found_once(music, monkeypatch):
    (music / "album").mkdir()
    (music / "album" / "a.mp3").touch()
    (music / "album" / "back").symlink_to(music, target_is_directory=True)

    def scandir_as_on_windows(folder, scandir=os.scandir):
        """A junction leads elsewhere as a link does, but passes for a plain folder."""
        return [
            SimpleNamespace(name=entry.name, path=entry.path, is_dir=entry.is_dir, is_symlink=lambda: False)
            for entry in scandir(folder)
        ]

    monkeypatch.setattr(os, "scandir", scandir_as_on_windows)

    found = scan([music])

    assert (list(found.files), found.unreadable) == ([str(music / "album" / "a.mp3")], [])


@pytest.mark.parametrize(
    "name",
    [
        *("@Recycle", ".recycle", "#recycle", "$Recycle.Bin", "Network Trash Folder", ".Trash-1000"),
        *("@Recently-Snapshot", "#snapshot", ".snapshots", "@GMT-2024.01.01-00.00.00", ".zfs/snapshot"),
        *(".sync/Archive", ".dropbox.cache", ".stversions"),
    ],
)
def test_recycle_folders_and_snapshots_are_passed_over_unless_named(music, name):
    albums = [music / album / "a.mp3" for album in ("...And More", ".Synchronicity", "Recycled")]
    for path in (*albums, music / name / "Album" / "a.mp3"):
        path.parent.mkdir(parents=True)
        path.touch()

    assert sorted(scan([music]).files) == sorted(map(str, albums))
    assert len(scan([music / name]).files) == 1


def test_the_stems_of_a_library_among_the_music_are_no_songs(tmp_path):
    song = save(tmp_path / "song.flac")
    save(tmp_path / "library/stems/0123.flac", 1).rename(tmp_path / "library/stems/0123.stem")

    assert list(scan([tmp_path]).files) == [str(song)]
