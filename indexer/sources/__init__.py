"""The files around a song: CUE sheets, playlists, lyrics and covers."""
