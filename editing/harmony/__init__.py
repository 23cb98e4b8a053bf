"""Harmony practice, after Konishi and Ijiri: takes the lead voice out of a duet, and scores a take."""
