"""Lines and words, their timing, their file formats, and how they are matched."""
