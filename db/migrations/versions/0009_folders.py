"""Makes room for the folders that the library is given."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("CREATE TABLE folders (path BLOB NOT NULL PRIMARY KEY)")
