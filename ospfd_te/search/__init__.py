"""Local search over costs, on the incremental engine."""
