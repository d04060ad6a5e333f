"""Answers to questions about a routing or a plan, as figures."""
