"""A run in parts, each stored so that `merge` needs nothing else."""
