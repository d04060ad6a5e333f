"""Routes first, costs second."""
