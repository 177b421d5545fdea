"""Growth, maturity, natural mortality and movement in each projected year."""
