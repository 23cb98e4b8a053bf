"""Lets a file hold several songs, and a song have more credits and translations of its lyrics.

Every stamp is cleared, so that the next `index` reads each file's tags, lyrics and CUE sheet anew.
"""

from alembic import op

revision = "0004"
down_revision = "0003"

_STATEMENTS = """
ALTER TABLE songs ADD COLUMN album_artist TEXT;
ALTER TABLE songs ADD COLUMN composer TEXT;
ALTER TABLE songs ADD COLUMN credits TEXT;
ALTER TABLE songs ADD COLUMN file_start FLOAT;
ALTER TABLE songs ADD COLUMN file_end FLOAT;
ALTER TABLE songs ADD COLUMN track INTEGER;

CREATE TABLE translations (
    song_id INTEGER NOT NULL PRIMARY KEY,
    versions TEXT NOT NULL,
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
);

CREATE TABLE new_files (
    path BLOB NOT NULL,
    position INTEGER NOT NULL,
    song_id INTEGER NOT NULL,
    stamp TEXT NOT NULL,
    missing BOOLEAN NOT NULL,
    track_count INTEGER NOT NULL,
    PRIMARY KEY (path, position),
    FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE
);
INSERT INTO new_files SELECT path, 0, song_id, '', missing, 0 FROM files;
DROP TABLE files;
ALTER TABLE new_files RENAME TO files;
CREATE INDEX ix_files_song_id ON files (song_id);

UPDATE failures SET stamp = ''
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
