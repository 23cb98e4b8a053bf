"""The first release's library."""

from alembic import op

revision = "0001"
down_revision = None

_STATEMENTS = """
CREATE TABLE library (generation TEXT NOT NULL);
INSERT INTO library VALUES (lower(hex(randomblob(8))));

CREATE TABLE songs (
    song_id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    fingerprint TEXT NOT NULL,
    path BLOB NOT NULL,
    missing BOOLEAN NOT NULL,
    title TEXT NOT NULL,
    artist TEXT,
    album TEXT,
    seconds FLOAT NOT NULL,
    method TEXT NOT NULL,
    method_version TEXT NOT NULL,
    revision TEXT NOT NULL,
    warning TEXT,
    UNIQUE (fingerprint)
);

CREATE TABLE files (
    path BLOB NOT NULL PRIMARY KEY,
    song_id INTEGER NOT NULL,
    stamp TEXT NOT NULL,
    missing BOOLEAN NOT NULL,
    {owner}
);
CREATE INDEX ix_files_song_id ON files (song_id);

CREATE TABLE failures (path BLOB NOT NULL PRIMARY KEY, stamp TEXT NOT NULL, reason TEXT NOT NULL);

CREATE TABLE analyses (song_id INTEGER NOT NULL PRIMARY KEY, frames BLOB NOT NULL, {owner});

CREATE TABLE vocals (song_id INTEGER NOT NULL PRIMARY KEY, opus BLOB NOT NULL, {owner});

CREATE TABLE lyrics (
    song_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    text TEXT NOT NULL,
    start FLOAT,
    "end" FLOAT,
    PRIMARY KEY (song_id, position),
    {owner}
);

CREATE VIRTUAL TABLE song_words USING fts5(names, lyrics, tokenize='ascii');
CREATE VIRTUAL TABLE vocabulary USING fts5vocab(song_words, 'row');

CREATE TABLE edits (song_id INTEGER NOT NULL PRIMARY KEY, document TEXT NOT NULL, {owner});

CREATE TABLE takes (
    take_id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    song_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    start FLOAT NOT NULL,
    details TEXT NOT NULL,
    created_unix_seconds FLOAT NOT NULL,
    flac BLOB NOT NULL,
    {owner}
);
CREATE INDEX ix_takes_song_id ON takes (song_id);

CREATE TABLE instruments (name TEXT NOT NULL PRIMARY KEY, model BLOB NOT NULL)
"""


def upgrade() -> None:
    owner = "FOREIGN KEY (song_id) REFERENCES songs (song_id) ON DELETE CASCADE"
    for statement in _STATEMENTS.format(owner=owner).split(";"):
        op.execute(statement)
