"""No state of the cache of compiled code stops a program."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from humseek.base.kernels import kernel

STEP = {step}

@kernel()
def inner(x):
    return x + STEP

@kernel()
def outer(x):
    return 2 * inner(x)

print(outer(1), outer(0.5), "compiled" if outer.stats.cache_misses else "loaded")
"""


@pytest.fixture
def start(tmp_path):
    def start(step=1, cache=tmp_path / "cache"):
        if not (script := tmp_path / f"{step}.py").exists():
            script.write_text(SCRIPT.format(step=step))
        environment = os.environ | {"HOME": str(cache), "XDG_CACHE_HOME": str(cache)}
        return subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True, env=environment)

    return start


def printed(process):
    return process.communicate()[0].strip()


def test_a_cache_that_was_filled_twice_at_once_or_damaged_gives_right_answers(start, tmp_path):
    assert [printed(process)[:5] for process in (start(), start())] == ["4 3.0", "4 3.0"]
    assert printed(start()) == "4 3.0 loaded"

    entries = sorted((tmp_path / "cache").rglob("__main__.*"))
    assert len(entries) == 4
    for number, entry in enumerate(entries):
        content = entry.read_bytes()
        entry.write_bytes(content[:-200] + bytes(100) + content[-100:] if number % 2 else b"")

    assert printed(start()) == "4 3.0 compiled"
    assert printed(start(step=2)) == "6 5.0 compiled"


def test_no_cache_folder_is_needed(start, tmp_path):
    (tmp_path / "file").touch()

    assert printed(start(cache=tmp_path / "file")) == "4 3.0 compiled"
