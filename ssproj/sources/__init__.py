"""Where replicates come from: reports, or tables."""
