"""Trains the network that corrects a separation along the pitch line, for edits."""
