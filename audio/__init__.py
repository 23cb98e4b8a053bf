"""Decoding, encoding, spectrograms and pitch units."""
