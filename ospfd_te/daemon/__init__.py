"""The cycle, its policy, metrics and HTTP."""
