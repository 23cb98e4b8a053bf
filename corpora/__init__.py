"""Reads the data sets that training, benchmarks and the `realdata` tests share."""
