"""Keeps the words that were heard in songs, and gives supplied lyrics a source and times for their words."""

from alembic import op

revision = "0003"
down_revision = "0002"

# Nothing stored says which lyrics came from tags. Without their stamps, the next `index` reads them again.
_STATEMENTS = """
ALTER TABLE lyrics ADD COLUMN source TEXT NOT NULL DEFAULT 'file';
ALTER TABLE lyrics ADD COLUMN words TEXT NOT NULL DEFAULT '[]';
UPDATE files SET stamp = '' WHERE song_id IN (SELECT song_id FROM lyrics);

CREATE TABLE transcripts (
    song_id INTEGER NOT NULL PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    model TEXT NOT NULL,
    language TEXT,
    lines TEXT NOT NULL,
    aligned_lines TEXT,
    created_unix_seconds FLOAT NOT NULL,
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
);

CREATE TABLE trashed_transcripts (
    fingerprint TEXT NOT NULL PRIMARY KEY,
    model TEXT NOT NULL,
    language TEXT,
    lines TEXT NOT NULL,
    created_unix_seconds FLOAT NOT NULL
)
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
