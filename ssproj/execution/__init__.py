"""Spreads tasks over threads, forked processes or a Dask cluster. It knows nothing of fish."""
