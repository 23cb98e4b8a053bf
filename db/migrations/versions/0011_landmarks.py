"""Makes room for each recording's spectral peaks. The next `index` finds them for the songs already there."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.execute(
        """CREATE TABLE landmarks (
            song_id INTEGER NOT NULL PRIMARY KEY,
            peaks BLOB NOT NULL,
            FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
        )"""
    )
