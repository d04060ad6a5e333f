"""Reaches a router over SSH and logs in, whatever is spoken afterwards."""
