"""Interface counters, and tables of interfaces."""
