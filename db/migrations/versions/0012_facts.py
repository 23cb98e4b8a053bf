"""Makes room for each song's facts and sections.

Every stamp is cleared, so that the next `index` reads each file's genre and year. It also works out the rest.
"""

from alembic import op

revision = "0012"
down_revision = "0011"

_STATEMENTS = """
ALTER TABLE songs ADD COLUMN genre TEXT;
ALTER TABLE songs ADD COLUMN year INTEGER;
ALTER TABLE songs ADD COLUMN has_lyrics BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE songs ADD COLUMN "key" TEXT;
ALTER TABLE songs ADD COLUMN bpm INTEGER;
ALTER TABLE songs ADD COLUMN low INTEGER;
ALTER TABLE songs ADD COLUMN high INTEGER;
ALTER TABLE songs ADD COLUMN sung_share FLOAT;

CREATE TABLE forms (
    song_id INTEGER NOT NULL PRIMARY KEY,
    form BLOB NOT NULL,
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
);

UPDATE songs SET has_lyrics = 1 WHERE song_id IN (
    SELECT song_id FROM lyrics UNION SELECT song_id FROM transcripts WHERE lines != '[]'
);
UPDATE files SET stamp = ''
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
