"""Today's tables. A change here needs a migration in `migrations/versions` and a new `REVISION`."""

import os
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Dialect,
    Float,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    column,
    table,
)

REVISION = "0012"


class FilePath(TypeDecorator[str]):
    """Stored as the file system's own bytes, which need not be UTF-8."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> bytes | None:
        return None if value is None else os.fsencode(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else os.fsdecode(value)


def _song_id(*, primary_key: bool = False) -> Column[int]:
    owner = ForeignKey("songs.song_id", ondelete="CASCADE")
    return Column("song_id", Integer, owner, nullable=False, primary_key=primary_key, index=not primary_key)


metadata = MetaData()

# One row. `generation` takes a new random value with every change to an analysis.
library = Table("library", metadata, Column("generation", Text, nullable=False))

songs = Table(
    "songs",
    metadata,
    Column("song_id", Integer, primary_key=True),
    Column("fingerprint", Text, nullable=False, unique=True),
    Column("path", FilePath, nullable=False),
    Column("missing", Boolean, nullable=False),
    Column("title", Text, nullable=False),
    Column("artist", Text),
    Column("album", Text),
    Column("seconds", Float, nullable=False),
    Column("method", Text, nullable=False),
    Column("method_version", Text, nullable=False),
    Column("revision", Text, nullable=False),
    Column("warning", Text),
    Column("album_artist", Text),
    Column("composer", Text),
    Column("credits", Text),
    # For a track of an album that is one file: where it lies there, and its place among that file's tracks.
    Column("file_start", Float),
    Column("file_end", Float),
    Column("track", Integer),
    Column("quality_db", Float),
    Column("genre", Text),
    Column("year", Integer),
    # Derived, along with `song_words`.
    Column("has_lyrics", Boolean, nullable=False, server_default="0"),
    # See `FactsRow`. `sung_share` is null only until they have been worked out.
    Column("key", Text),
    Column("bpm", Integer),
    Column("low", Integer),
    Column("high", Integer),
    Column("sung_share", Float),
    sqlite_autoincrement=True,  # Ids are never reused, so links and caches cannot point at the wrong song.
)

# A row for each song in each file. `position` is 0 for the whole file, and counts its tracks from 1.
files = Table(
    "files",
    metadata,
    Column("path", FilePath, primary_key=True),
    Column("position", Integer, primary_key=True),
    _song_id(),
    Column("stamp", Text, nullable=False),
    Column("missing", Boolean, nullable=False),
    Column("track_count", Integer, nullable=False),
)

# The folders and playlists that `index` and `serve` were given.
folders = Table("folders", metadata, Column("path", FilePath, primary_key=True))

failures = Table(
    "failures",
    metadata,
    Column("path", FilePath, primary_key=True),
    Column("stamp", Text, nullable=False),
    Column("reason", Text, nullable=False),
)

analyses = Table(
    "analyses", metadata, _song_id(primary_key=True), Column("frames", LargeBinary, nullable=False)
)

vocals = Table("vocals", metadata, _song_id(primary_key=True), Column("opus", LargeBinary, nullable=False))

# The file of a vocal stem that was supplied or kept. A path inside the library's folder is relative to it.
stems = Table(
    "stems",
    metadata,
    _song_id(primary_key=True),
    Column("path", FilePath, nullable=False),
    Column("stamp", Text, nullable=False),
    Column("is_instrumental", Boolean, nullable=False),
    Column("delay_seconds", Float, nullable=False),
    Column("gain", Float, nullable=False),
    Column("revision", Text),
)

# Files that were named as a song's stem, and that did not fit it, lost to another, or were dropped.
unused_stems = Table(
    "unused_stems", metadata, _song_id(primary_key=True), Column("stamp", Text, primary_key=True)
)
# A song's beats and sections, as `sections.pack_form` writes them.
forms = Table("forms", metadata, _song_id(primary_key=True), Column("form", LargeBinary, nullable=False))

# As `arrays.pack_peaks` writes them. A song from an earlier release has none until the next `index`.
landmarks = Table(
    "landmarks", metadata, _song_id(primary_key=True), Column("peaks", LargeBinary, nullable=False)
)

# Supplied lyrics. `words` is JSON: [text, start, end] for each word.
lyrics = Table(
    "lyrics",
    metadata,
    _song_id(primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("text", Text, nullable=False),
    Column("start", Float),
    Column("end", Float),
    Column("source", Text, nullable=False, server_default="file"),
    Column("words", Text, nullable=False, server_default="[]"),
)

# The song's other lyrics, which are searched and not shown. JSON: for each, [text, start, end] for each line.
translations = Table(
    "translations", metadata, _song_id(primary_key=True), Column("versions", Text, nullable=False)
)

# What `model` heard in the sound that had `fingerprint`, as `lyric_lines.encoded` writes it.
# `aligned_lines` is derived: the supplied lyrics with the times that they gain from `lines`, if any.
transcripts = Table(
    "transcripts",
    metadata,
    _song_id(primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("model", Text, nullable=False),
    Column("language", Text),
    Column("lines", Text, nullable=False),
    Column("aligned_lines", Text),
    Column("created_unix_seconds", Float, nullable=False),
)

# `earlier` is a JSON list of the documents that it had before, oldest first.
edits = Table(
    "edits",
    metadata,
    _song_id(primary_key=True),
    Column("document", Text, nullable=False),
    Column("earlier", Text, nullable=False, server_default="[]"),
)

takes = Table(
    "takes",
    metadata,
    Column("take_id", Integer, primary_key=True),
    _song_id(),
    Column("name", Text, nullable=False),
    Column("start", Float, nullable=False),
    Column("details", Text, nullable=False),
    Column("created_unix_seconds", Float, nullable=False),
    Column("flac", LargeBinary, nullable=False),
    sqlite_autoincrement=True,
)

# What was saved with songs that have been removed.
trashed_edits = Table(
    "trashed_edits",
    metadata,
    Column("fingerprint", Text, primary_key=True),
    Column("document", Text, nullable=False),
    Column("earlier", Text, nullable=False, server_default="[]"),
)

trashed_takes = Table(
    "trashed_takes",
    metadata,
    Column("take_id", Integer, primary_key=True),
    Column("fingerprint", Text, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("start", Float, nullable=False),
    Column("details", Text, nullable=False),
    Column("created_unix_seconds", Float, nullable=False),
    Column("flac", LargeBinary, nullable=False),
)

trashed_transcripts = Table(
    "trashed_transcripts",
    metadata,
    Column("fingerprint", Text, primary_key=True),
    Column("model", Text, nullable=False),
    Column("language", Text),
    Column("lines", Text, nullable=False),
    Column("created_unix_seconds", Float, nullable=False),
)

removals = Table(
    "removals",
    metadata,
    Column("fingerprint", Text, primary_key=True),
    Column("path", FilePath, nullable=False),
    Column("title", Text, nullable=False),
    Column("artist", Text),
)

# What humseek last wrote at each path, and so may replace.
outputs = Table(
    "outputs", metadata, Column("path", FilePath, primary_key=True), Column("sha256", Text, nullable=False)
)

# The size and time of every output that it has written, which stay the same when a file is moved.
output_stamps = Table(
    "output_stamps",
    metadata,
    Column("size_bytes", Integer, primary_key=True),
    Column("modified_ns", Integer, primary_key=True),
)

# Fingerprints that may be of format 0001. See `migrations/first_release.py`.
old_fingerprints = Table("old_fingerprints", metadata, Column("fingerprint", Text, primary_key=True))

instruments = Table(
    "instruments",
    metadata,
    Column("name", Text, primary_key=True),
    Column("model", LargeBinary, nullable=False),
)

# FTS5, derived from `songs` and `lyrics`: a row per song, its words as `text_matching.words` gives them.
song_words = table("song_words", column("rowid"), column("names"), column("lyrics"))
vocabulary = table("vocabulary", column("term"))
# FTS5 by trigrams, also derived: a row per song that has lyrics, as `text_sounds.index_form` gives them.
song_sounds = table("song_sounds", column("rowid"), column("sounds"))
