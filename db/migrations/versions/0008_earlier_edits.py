"""Makes room for the versions of a song's edits that later saves have replaced."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for table in ("edits", "trashed_edits"):
        op.execute(f"ALTER TABLE {table} ADD COLUMN earlier TEXT NOT NULL DEFAULT '[]'")
