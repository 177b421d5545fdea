"""Replicates from one fit: draws from its covariance or its posterior."""
