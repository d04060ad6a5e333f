"""Wording, for the terminal and for the pages."""
