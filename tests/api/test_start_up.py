"""Each way in loads only the slow packages that it needs. docs/architecture.md lists the lazy imports."""

import subprocess
import sys

import pytest

from humseek.api import Library

SLOW = set(
    "alembic av distributed faiss flask numba numpy onnxruntime opencc rich scipy sqlalchemy torch".split()
)


def command(*words):
    return f"from humseek.api.cli import cli; cli({words}, standalone_mode=False)"


@pytest.mark.parametrize(
    ("script", "needed"),
    [
        ("import humseek.api", ""),
        (command("--help"), ""),
        (command("index", "--help"), "numpy"),
        (command("songs", "--json"), "numpy sqlalchemy"),
        ("import humseek.api.cli.serve", "flask numpy scipy sqlalchemy"),
        ("import humseek.retrieval.searcher", "numba numpy scipy sqlalchemy"),
        ("import humseek.indexer.analyse", "numba numpy scipy"),
        ("from humseek.base import lazy; lazy.ctranslate2, lazy.faster_whisper", "av numpy rich"),
    ],
    ids=["api", "help", "a command's help", "songs", "server", "search", "worker", "whisper"],
)
def test_only_what_is_needed_is_loaded(script, needed):
    Library().close()  # Only a new library needs Alembic.
    listing = f"{script}; import sys; print(*sys.modules)"

    printed = subprocess.run(
        [sys.executable, "-c", listing], capture_output=True, text=True, check=True
    ).stdout

    loaded = set(printed.splitlines()[-1].split())
    assert "humseek" in loaded
    assert loaded & SLOW <= set(needed.split())
