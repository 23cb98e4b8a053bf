"""The named arrays that describe a cache, in a file that is either whole or ignored."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.files import atomic_path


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
