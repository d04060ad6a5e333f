"""Measures the product against its targets. `make bench` runs them all; run nothing beside it."""
