"""How well edits, practice mixes, harmony and instruments come out."""
