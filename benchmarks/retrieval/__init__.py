"""How well and how quickly search finds a tune."""
