"""Reference points: equilibria, and the levels that thresholds stand for."""
