"""The services that write many songs, or a song's several files, for other programs."""
