"""The daemon as a process: its schedule, signals, lock and log."""
