"""From a Stock and a variant to trajectories."""
