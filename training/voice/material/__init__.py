"""The recordings and synthesisers that the networks learn from, and the scenes that mix them."""
