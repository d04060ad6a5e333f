"""Turns the kernels into machine code, once. This is all that reaches into numba."""
