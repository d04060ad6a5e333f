"""Bounds and exact methods, by linear and integer programming."""
