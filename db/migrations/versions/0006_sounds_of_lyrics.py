"""Indexes lyrics by their sounds.

The stamps of songs with timed lyrics are cleared, so that the next `index` reads their words' times.
"""

from alembic import op

# Alembic loads this file by its path, so it has no package to be relative to.
from humseek.lyrics.matching.sounds import index_form  # pyright: ignore[reportMissingImports]

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("CREATE VIRTUAL TABLE song_sounds USING fts5(sounds, tokenize='trigram case_sensitive 1')")
    op.execute("UPDATE files SET stamp = '' WHERE song_id IN (SELECT song_id FROM lyrics WHERE start >= 0)")
    connection = op.get_bind()
    for song_id, words in connection.exec_driver_sql(
        "SELECT rowid, lyrics FROM song_words WHERE lyrics != ''"
    ):
        row = (song_id, index_form(words.split()))
        connection.exec_driver_sql("INSERT INTO song_sounds (rowid, sounds) VALUES (?, ?)", row)
