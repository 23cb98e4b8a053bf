"""Trains the voice network, which docs/model.md describes."""
