import os

from humseek.base.files import atomic_path, scratch_folder
from tests.collection import left_by_a_kill


def test_writing_clears_what_a_kill_left_and_no_other_work(tmp_path):
    left_by_a_kill(tmp_path)
    for name in ("old", "new"):
        (tmp_path / f".humseek-{name}-from-another-machine.partial").touch()
    os.utime(tmp_path / ".humseek-old-from-another-machine.partial", (0, 0))

    with scratch_folder(tmp_path) as in_use:
        with atomic_path(tmp_path / "a.txt") as partial:
            partial.write_text("whole")
        assert in_use.is_dir()

    assert {path.name for path in tmp_path.iterdir()} == {
        ".humseek-new-from-another-machine.partial",
        "a.txt",
    }
