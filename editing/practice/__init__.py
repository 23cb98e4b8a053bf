"""A song as one practises it: the voice and the backing at any level, in any key and at any tempo."""
