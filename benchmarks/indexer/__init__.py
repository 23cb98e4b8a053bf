"""The speed, memory and robustness of indexing."""
