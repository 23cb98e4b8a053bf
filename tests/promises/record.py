"""Records what the installed humseek offers in its manual, and what it stores.

At a release, run `python -m tests.promises.record VERSION`. A record is never changed afterwards.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from humseek.api import Library
from tests.promises.example_library import fill
from tests.promises.example_uploads import add_uploads
from tests.promises.floor import RELEASES, SOUNDS, write_surface
from tests.promises.manual import read_manual, shown_in
from tests.promises.surfaces import SURFACES


def main(version: str) -> None:
    release = RELEASES / version
    if release.exists():
        sys.exit(f"{release} exists, and a release's record never changes.")
    with tempfile.TemporaryDirectory(prefix="humseek-") as temporary:
        folder = Path(temporary)
        sounds = shutil.copytree(SOUNDS, folder / "sounds")
        record = folder / "record"
        with Library(record / "library") as library:
            fill(library, sounds)
            library.export_instrument("reed", record / "reed.instrument")
        for name, read in SURFACES.items():
            copy = shutil.copytree(record / "library", folder / name / "library")
            surface = read(copy, sounds, folder / name)
            # `--help` and `/api/openapi.json` show all of the commands and routes.
            is_python = name.startswith("python-")
            write_surface(record / name, shown_in(read_manual(), surface) if is_python else surface)
        with Library(record / "library") as library:
            add_uploads(library, folder)
        shutil.copytree(record, release, ignore=shutil.ignore_patterns("*lock"))


if __name__ == "__main__":
    main(*sys.argv[1:])
