"""The SQLite schema, its migrations and the stored array formats.

`Store` is in `store`, and not named here: workers use the rows, and should not wait for SQLAlchemy to load.
"""

from .arrays import StoredAnalysis
from .rows import Description, Failure, FileRow, Record, SongRow, TakeRow, TextHit

__all__ = ["Description", "Failure", "FileRow", "Record", "SongRow", "StoredAnalysis", "TakeRow", "TextHit"]
