"""One task for each replicate: on threads, on a Dask cluster, or in shards."""
