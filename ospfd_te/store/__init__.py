"""State in SQLite: history, the push journal and pause."""
