"""Forwarding and every check on a plan. Shares no code with the engine or the search."""
