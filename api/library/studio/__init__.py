"""The services that work on one song: edits, notes, practice, harmony and instruments."""
