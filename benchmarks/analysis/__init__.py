"""How well the voice, its vowels and its notes are heard."""
