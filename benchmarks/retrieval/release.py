"""Search beside that of an earlier commit, in one run: the time of a warm query, and long queries.

Each version indexes the large library for itself and stays running, and the two answer each file in turn.
The timed queries are those of `scale`, and the long ones those of `tries`.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from corpora.data import WORK
from humseek.audio.io import encode
from humseek.base.files import scratch_folder

from ..table import print_table
from . import queries
from .libraries import LARGE, large_files, rank_among
from .recordings import stem_of
from .scale import spread_questions
from .tries import long_sets

# It keeps to what every release has documented.
_PROGRAM = """
import json, sys
from humseek.api import HumseekError, Library

with Library(sys.argv[1]) as library:
    library.index(json.loads(input()), redo=True)
    for line in sys.stdin:
        try:
            matches = library.search(json.loads(line), words=False)
        except HumseekError:
            matches = []
        print(json.dumps([str(match.path) for match in matches]), flush=True)
"""


class Version:
    """`code` is a folder that holds the package, or None for the one that is installed."""

    def __init__(self, library: Path, code: Path | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, library],
            cwd=code or WORK,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._tell(list(map(str, large_files())))
        self.ask(queries.hums_of_recordings()[0].path)

    def ask(self, path: Path) -> tuple[float, list[str]]:
        """The seconds that it takes, and the stems of the top ten."""
        assert self._process.stdout
        began = time.perf_counter()
        self._tell(str(path))
        paths = json.loads(self._process.stdout.readline())
        return time.perf_counter() - began, list(map(stem_of, paths))

    def _tell(self, message: object) -> None:
        print(json.dumps(message), file=self._process.stdin, flush=True)


def checked_out(commit: str) -> Path:
    package = WORK / "releases" / commit / "humseek"
    package.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", package], input=archive, check=True)
    return package.parent


def measures(commit: str) -> Iterator[tuple[str, ...]]:
    versions = Version(LARGE), Version(LARGE.with_name(f"large-{commit}"), checked_out(commit))
    seconds = [[version.ask(question.path)[0] for version in versions] for question in spread_questions(60)]
    ours, theirs = np.median(seconds, axis=0)
    yield "A warm query, median", f"{ours:.3f} s ({ours / theirs:.2f}×)", f"{theirs:.3f} s"
    for name, sets in long_sets().items():
        ranks = []
        with scratch_folder() as folder:
            for question in map(queries.joined, sets):
                encode.write(path := folder / "long.wav", question.sound())
                ranks.append([rank_among(question, version.ask(path)[1]) for version in versions])
        yield f"{name}: MRR within the top ten", *(f"{mrr:.3f}" for mrr in np.mean(np.divide(1, ranks), 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="9a59060")
    commit = parser.parse_args().commit
    print_table(measures(commit), ("Measure", "This version", commit))


if __name__ == "__main__":
    main()
