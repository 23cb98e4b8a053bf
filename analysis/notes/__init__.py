"""Cuts a pitch line into notes, and fits the way into each."""
