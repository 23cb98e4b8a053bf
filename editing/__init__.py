"""A passage to new audio: expressions, note dynamics, harmony and instruments."""
