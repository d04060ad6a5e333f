"""One reader for each vendor. Each only turns its text into LSAs."""
