"""The LP bounds, and the one wrapper round HiGHS."""
