"""Marks the fingerprints that may be of format 0001, and makes room for the size and time of each output.

Migration 0004 cleared every stamp, so a song that has one has been read since. `first_release.py` converts
the others.
"""

from alembic import op

revision = "0007"
down_revision = "0006"

_STATEMENTS = """
CREATE TABLE old_fingerprints (fingerprint TEXT NOT NULL PRIMARY KEY);
INSERT INTO old_fingerprints
    SELECT fingerprint FROM songs WHERE song_id NOT IN (SELECT song_id FROM files WHERE stamp != '')
    UNION SELECT fingerprint FROM trashed_edits
    UNION SELECT fingerprint FROM trashed_takes
    UNION SELECT fingerprint FROM removals;

CREATE TABLE output_stamps (
    size_bytes INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL,
    PRIMARY KEY (size_bytes, modified_ns)
)
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
