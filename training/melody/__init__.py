"""Trains the melody network, which tells whether a hum and a stretch of a song are the same tune."""
