"""Records the files that humseek writes, and keeps the edits and takes of removed songs."""

from alembic import op

revision = "0002"
down_revision = "0001"

_STATEMENTS = """
CREATE TABLE outputs (path BLOB NOT NULL PRIMARY KEY, sha256 TEXT NOT NULL);

CREATE TABLE trashed_edits (fingerprint TEXT NOT NULL PRIMARY KEY, document TEXT NOT NULL);

CREATE TABLE trashed_takes (
    take_id INTEGER NOT NULL PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    name TEXT NOT NULL,
    start FLOAT NOT NULL,
    details TEXT NOT NULL,
    created_unix_seconds FLOAT NOT NULL,
    flac BLOB NOT NULL
);
CREATE INDEX ix_trashed_takes_fingerprint ON trashed_takes (fingerprint)
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
