"""Drains and their windows, for the commands and the daemon alike."""
