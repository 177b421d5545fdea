"""Bootstrap reports, made by running the user's Stock Synthesis on data that it simulates."""
