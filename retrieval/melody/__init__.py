"""Ranks songs by a query's tune: scan, align, weigh."""
