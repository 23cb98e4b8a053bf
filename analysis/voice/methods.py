"""The ways to hear a voice, by the names that users give and that the library stores.

Demucs's name may carry its model after a colon: `demucs:htdemucs_ft`, or `demucs:/a/folder`.
"""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...audio.sound import Sound
from ...base.errors import HumseekError
from ...base.paths import canonical
from ..pitch import PitchHint
from . import demucs, neural, rpca
from .estimate import VoiceEstimate

DEFAULT_METHOD = "neural"
# What "Cleaner vocals" runs.
BEST_METHOD = "demucs"

_BUILT_IN = {"neural": neural, "rpca": rpca}
_DEMUCS, _DEFAULT_DEMUCS_MODEL = "demucs", "htdemucs"


def estimate_voice(
    sound: Sound, *, method: str = DEFAULT_METHOD, hints: Sequence[PitchHint] = ()
) -> VoiceEstimate:
    """Analyses a sound at once by a built-in method, so memory grows with it."""
    return _BUILT_IN[method].estimate_voice(sound, hints)


def checked_method(method: str | None) -> str:
    """In its one spelling, and the default for None. An unknown name is refused."""
    method = method or DEFAULT_METHOD
    if method in _BUILT_IN:
        return method
    model = demucs_model(method)
    if model is None:
        raise HumseekError(f"There is no method {method!r}; use {', '.join(_BUILT_IN)} or {_DEMUCS}.")
    if model == _DEFAULT_DEMUCS_MODEL:
        return _DEMUCS
    is_folder = Path(model).is_dir() or model.startswith((".", "~")) or Path(model).is_absolute()
    return f"{_DEMUCS}:{canonical(model) if is_folder else model}"


def method_version(method: str) -> str:
    """Changes whenever the method would analyse a song differently."""
    # In another separator's stem, it is our network that hears the pitch.
    return _BUILT_IN.get(method, neural).VERSION


def require_available(method: str, device: str | None = None) -> None:
    """Fetches what the method needs, so that its lack is told once and not for every file."""
    if model := demucs_model(method):
        demucs.require_model(model, device)


def peak_bytes(methods: Iterable[str]) -> float:
    """A worker's memory. Demucs counts as all there is, since it also takes the whole processor."""
    return math.inf if any(map(demucs_model, methods)) else 400e6


def demucs_model(method: str) -> str | None:
    """None for any other method."""
    name, _, model = method.partition(":")
    return (model or _DEFAULT_DEMUCS_MODEL) if name == _DEMUCS else None
