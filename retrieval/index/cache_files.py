"""The files of a cache: who may write them, and named arrays that are either whole or ignored."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from ...base.errors import HumseekError
from ...base.files import atomic_path, reason_of


@contextmanager
def locked(lock: Path) -> Iterator[None]:
    """Keeps other processes from writing a cache in that file's folder."""
    try:
        lock.parent.mkdir(exist_ok=True)
        with FileLock(lock):
            yield
    except OSError as error:
        raise HumseekError(f"Cannot write {lock.parent}: {reason_of(error)}.") from error


def save_arrays(path: Path, **arrays: Any) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def load_arrays(path: Path) -> dict[str, NDArray[Any]] | None:
    """None if the file is absent or damaged. It is a zip file, so each array has a checksum."""
    try:
        with path.open("rb") as file, np.load(file) as saved:
            return {name: saved[name] for name in saved.files}
    except Exception:  # What numpy and zipfile raise depends on which bytes are wrong.
        return None


def stamp_of(path: Path) -> str:
    """Changes when the file is written or deleted."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"
