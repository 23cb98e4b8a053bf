"""Says how to add an optional package to this installation."""

import re
import sys
from importlib import metadata, util

from packaging.requirements import Requirement

from .errors import HumseekError

_NEEDS = {
    "cluster": "A scheduler needs Dask",
    "demucs": "That method needs Demucs",
    "lyrics": "Hearing words needs Whisper",
}


def missing_extra(extra: str) -> HumseekError:
    """Names the extra's own packages, since humseek is not on PyPI and its name there could be anyone's."""
    packages = [
        str(one).partition(";")[0]
        for one in map(Requirement, metadata.requires("humseek") or ())
        if one.marker and one.marker.evaluate({"extra": extra}) and not one.marker.evaluate({"extra": ""})
    ]
    advice = f": {install_command(*packages)}" if packages else ", which is not offered on this system."
    return HumseekError(_NEEDS[extra] + advice)


def install_command(*packages: str) -> str:
    """For the Python that is running. An environment that uv made has no pip."""
    python = sys.executable
    words = (
        [python, "-m", "pip", "install"] if util.find_spec("pip") else ["uv", "pip", "install", "-p", python]
    )
    # Double quotes are the only ones that every system's shell knows.
    return " ".join(f'"{word}"' if re.search(r"[^\w/\\:.-]", word) else word for word in (*words, *packages))
