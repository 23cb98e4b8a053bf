"""How well words are heard, and what they add to search."""
