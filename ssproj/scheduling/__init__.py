"""Deals the replicates, simulations and variants of one stock out to a pool."""
