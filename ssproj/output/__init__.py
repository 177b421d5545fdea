"""Results on disk: tables, figures and the HTML report."""
