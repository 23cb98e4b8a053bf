import os
from types import SimpleNamespace

from humseek.indexer.scan import scan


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
