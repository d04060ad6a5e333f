"""The operator's limits, in the terms of the engine."""
