"""Scenarios, search and verification: a snapshot in, a plan out."""
