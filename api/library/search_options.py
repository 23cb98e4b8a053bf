"""What a search is asked with, besides its recordings. It loads quickly, unlike search itself."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .sources import SongRef
    from .whisper_models import ModelName


@dataclass(frozen=True)
class SearchOptions:
    """As `Library.search` describes them."""

    text: str | None = None
    top: int = 10
    melody_only: bool = False
    exhaustive: bool = False
    words: bool | None = None
    model: ModelName = None
    without: Iterable[SongRef] = ()
    on_warning: Callable[[str], None] = warnings.warn
