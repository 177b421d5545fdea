"""Compiling with Numba: the cache, and arithmetic on eight trajectories at once."""
