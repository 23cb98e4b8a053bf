"""Hears the singer in a mix: the pitch map, the vowels and the separated vocals."""
