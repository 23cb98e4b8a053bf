"""Folders to stored songs."""
