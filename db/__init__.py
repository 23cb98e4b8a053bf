"""The SQLite schema, its migrations and the stored array formats."""

from typing import TYPE_CHECKING, Any

from .arrays import StoredAnalysis
from .rows import Description, Failure, FileRow, LyricLine, Record, SongRow, TakeRow, TextHit

if TYPE_CHECKING:
    from .store import Store

__all__ = [
    "Description",
    "Failure",
    "FileRow",
    "LyricLine",
    "Record",
    "SongRow",
    "Store",
    "StoredAnalysis",
    "TakeRow",
    "TextHit",
]


def __getattr__(name: str) -> Any:
    # Workers use the rows and arrays, and should not wait for SQLAlchemy to load.
    if name == "Store":
        from .store import Store

        return Store
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
