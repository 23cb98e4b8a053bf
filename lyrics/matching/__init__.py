"""Compares words by their spelling and by their sounds."""
