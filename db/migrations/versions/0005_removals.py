"""Remembers which songs were removed, so that a rescan can leave them out."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute(
        """
        CREATE TABLE removals (
            fingerprint TEXT NOT NULL PRIMARY KEY,
            path BLOB NOT NULL,
            title TEXT NOT NULL,
            artist TEXT
        )
        """
    )
