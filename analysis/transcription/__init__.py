"""Hears the words of a song or of a query with Whisper. It needs the `lyrics` extra."""
