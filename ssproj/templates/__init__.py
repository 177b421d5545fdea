"""The scenarios that `init` writes, and what it takes from a report to fill them in."""
