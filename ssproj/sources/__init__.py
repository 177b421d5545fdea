"""Where replicates come from: reports, draws from one fit, or tables."""
