"""Finds the recording itself by its landmarks, and the files that are copies of one recording."""
