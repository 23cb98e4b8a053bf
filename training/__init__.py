"""Reproduces the shipped model: `python -m training`."""
