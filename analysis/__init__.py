"""Arrays to arrays: pitch maps, vocal separation, vowels and notes."""
