"""Makes room for each song's supplied or kept vocal stem, and for the stem's estimated quality."""

from alembic import op

revision = "0010"
down_revision = "0009"

_STATEMENTS = """
ALTER TABLE songs ADD COLUMN quality_db FLOAT;

CREATE TABLE stems (
    song_id INTEGER NOT NULL PRIMARY KEY,
    path BLOB NOT NULL,
    stamp TEXT NOT NULL,
    is_instrumental BOOLEAN NOT NULL,
    delay_seconds FLOAT NOT NULL,
    gain FLOAT NOT NULL,
    revision TEXT,
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
);

CREATE TABLE unused_stems (
    song_id INTEGER NOT NULL,
    stamp TEXT NOT NULL,
    PRIMARY KEY (song_id, stamp),
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
)
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
