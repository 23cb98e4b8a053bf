"""Scripts that reproduce every figure in the docs. Run one with `python -m benchmarks.AREA.NAME`."""
