"""Instruments learnt from recordings of single notes, after Abe and others (2009)."""
