"""Trains the network that hears where notes begin."""
